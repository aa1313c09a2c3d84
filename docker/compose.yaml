name: askless

x-askless: &askless
  build:
    context: ..
    dockerfile: docker/Dockerfile
  read_only: true
  tmpfs:
    - /tmp
  cap_drop:
    - ALL
  restart: unless-stopped

# Ports are published on loopback only, so these servers may start before they have keys.
services:
  askless:
    <<: *askless
    ports:
      - "127.0.0.1:8080:8080"
    environment:
      ASKLESS_WITHOUT_KEYS: "true"
      # The name by which other services in this file reach it.
      ASKLESS_ALLOWED_HOSTS: askless
    volumes:
      - data:/data

  replica:
    <<: *askless
    profiles: [postgres]
    deploy:
      replicas: 2
    ports:
      - "127.0.0.1:8081-8082:8080"
    environment:
      ASKLESS_WITHOUT_KEYS: "true"
      ASKLESS_ALLOWED_HOSTS: replica
      ASKLESS_DATABASE: postgres://askless@postgres/askless
      PGPASSWORD: ${POSTGRES_PASSWORD:-}
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:15
    profiles: [postgres]
    environment:
      POSTGRES_USER: askless
      # It refuses to start without one.
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-}
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, askless]
      interval: 2s
      retries: 30
    volumes:
      - postgres:/var/lib/postgresql/data
    restart: unless-stopped

volumes:
  data:
  postgres:
