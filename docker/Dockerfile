# Build from the repository's root: docker build -f docker/Dockerfile -t askless .

FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/source/target \
    cargo build --release --locked --bin askless \
    && install -D --strip target/release/askless /out/askless \
    && mkdir /out/data

FROM debian:bookworm-slim
COPY --from=build /out/askless /usr/local/bin/askless
# For TLS to PostgreSQL.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
# A new volume takes its owner from this folder.
COPY --from=build --chown=10001:10001 /out/data /data
USER 10001:10001
WORKDIR /data
VOLUME /data
ENV ASKLESS_LISTEN=0.0.0.0:8080 \
    ASKLESS_DATABASE=sqlite:///data/askless.db \
    ASKLESS_LOG_FORMAT=json
EXPOSE 8080
ENTRYPOINT ["askless"]
CMD ["serve"]
