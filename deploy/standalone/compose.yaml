# Tenantry with Temporal built in, and its Postgres. docs/operators/deployment.md says what to set.
name: tenantry-standalone

x-probe: &probe
  interval: 5s
  timeout: 3s
  retries: 40

services:
  postgres:
    image: postgres:16.10
    restart: unless-stopped
    environment:
      POSTGRES_USER: tenantry
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for Postgres}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      <<: *probe
      # Over TCP, since the server that prepares a new volume listens on its socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=tenantry]

  tenantry:
    build:
      context: ../..
      target: tenantry-standalone
      args:
        VENDOR_ROOT: ${VENDOR_ROOT:-}
    # keygen keeps a key that exists.
    entrypoint: [/bin/sh, -c, "tenantry-standalone keygen --file /var/lib/tenantry/root.key && exec tenantry-standalone serve"]
    restart: unless-stopped
    stop_grace_period: 45s
    depends_on:
      postgres: {condition: service_healthy}
    environment:
      TENANTRY_SERVER_PUBLIC_URL: ${PUBLIC_URL:-http://localhost:8080}
      TENANTRY_DATABASE_URL: postgres://tenantry@postgres:5432/tenantry?sslmode=disable
      # Apart from the URL, where a / or an @ would need escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for Postgres}
      TENANTRY_KMS_ROOT_KEY_FILE: /var/lib/tenantry/root.key
    volumes:
      - keys:/var/lib/tenantry
    ports: ["8080:8080"]
    healthcheck:
      <<: *probe
      test: [CMD, wget, -qO-, "http://127.0.0.1:8080/ready"]

volumes:
  keys:
  postgres:
