name: askless

services:
  askless:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    # Askless has no authentication, so the port is published on loopback only.
    ports:
      - "127.0.0.1:8080:8080"
    environment:
      # The name by which other services in this file reach it.
      ASKLESS_ALLOWED_HOSTS: askless
    volumes:
      - data:/data
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    restart: unless-stopped

volumes:
  data:
