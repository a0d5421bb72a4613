# Tenantry on one host. docs/operators/deployment.md says what to change before it faces the world.
name: tenantry

x-tenantry: &tenantry
  build:
    context: .
    args:
      VENDOR_ROOT: ${VENDOR_ROOT:-}
  volumes:
    - keys:/var/lib/tenantry
  environment:
    TENANTRY_SERVER_PUBLIC_URL: ${PUBLIC_URL:-http://localhost:8080}
    TENANTRY_DATABASE_URL: postgres://tenantry@postgres:5432/tenantry?sslmode=disable
    TENANTRY_WORKLOAD_DATABASE_URL: postgres://tenantry@postgres:5432/workload?sslmode=disable
    # Apart from the URLs, where a / or an @ would need escaping.
    PGPASSWORD: ${POSTGRES_PASSWORD:-tenantry}
    TENANTRY_KMS_ROOT_KEY_FILE: /var/lib/tenantry/root.key
    TENANTRY_TEMPORAL_ADDRESS: temporal:7233
    TENANTRY_TEMPORAL_UI_URL: http://localhost:8233
    TENANTRY_METRICS_LISTEN: 0.0.0.0:9090
    VAULT_TOKEN: ${VAULT_TOKEN:-${DEV_VAULT_TOKEN:-tenantry}}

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
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-tenantry}
    command: [postgres, -c, max_connections=200]
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./deploy/databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
    healthcheck:
      <<: *probe
      # Over TCP, since the server that runs the init script listens on its socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=tenantry]

  temporal-schema:
    image: temporalio/admin-tools:1.31.0
    depends_on:
      postgres: {condition: service_healthy}
    environment:
      SQL_PASSWORD: ${POSTGRES_PASSWORD:-tenantry}
    volumes:
      - ./deploy/temporal-schema.sh:/temporal-schema.sh:ro
    entrypoint: [/bin/sh, /temporal-schema.sh]

  temporal:
    image: temporalio/server:1.31.0
    restart: unless-stopped
    depends_on:
      temporal-schema: {condition: service_completed_successfully}
    environment:
      DB: postgres12
      DB_PORT: "5432"
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: tenantry
      POSTGRES_PWD: ${POSTGRES_PASSWORD:-tenantry}
      BIND_ON_IP: 0.0.0.0
      DYNAMIC_CONFIG_FILE_PATH: /etc/temporal/dynamic.yaml
    volumes:
      - ./deploy/temporal-dynamic.yaml:/etc/temporal/dynamic.yaml:ro
    healthcheck:
      <<: *probe
      test: [CMD, nc, -z, 127.0.0.1, "7233"]

  temporal-ui:
    image: temporalio/ui:2.49.1
    restart: unless-stopped
    depends_on:
      temporal: {condition: service_healthy}
    environment:
      TEMPORAL_ADDRESS: temporal:7233
    ports: ["127.0.0.1:8233:8080"]
    healthcheck:
      <<: *probe
      test: [CMD, nc, -z, 127.0.0.1, "8080"]

  mailpit:
    image: axllent/mailpit:v1.27.0
    restart: unless-stopped
    ports: ["127.0.0.1:8025:8025"]
    healthcheck:
      <<: *probe
      test: [CMD, /mailpit, readyz]

  # Development mode: it forgets its secrets when it restarts.
  vault:
    image: hashicorp/vault:1.21.4
    restart: unless-stopped
    cap_add: [IPC_LOCK]
    environment:
      VAULT_DEV_ROOT_TOKEN_ID: ${DEV_VAULT_TOKEN:-tenantry}
    ports: ["127.0.0.1:8200:8200"]
    healthcheck:
      <<: *probe
      test: [CMD, vault, status, "-address=http://127.0.0.1:8200"]

  keygen:
    <<: *tenantry
    command: [keygen, --file, /var/lib/tenantry/root.key]

  migrate:
    <<: *tenantry
    command: [migrate]
    restart: on-failure:5
    depends_on:
      keygen: {condition: service_completed_successfully}
      postgres: {condition: service_healthy}
      temporal: {condition: service_healthy}

  api:
    <<: *tenantry
    command: [api]
    restart: unless-stopped
    stop_grace_period: 40s
    depends_on:
      migrate: {condition: service_completed_successfully}
    ports: ["8080:8080"]
    healthcheck:
      <<: *probe
      test: [CMD, wget, -qO-, "http://127.0.0.1:8080/ready"]

  worker:
    <<: *tenantry
    command: [worker]
    restart: unless-stopped
    stop_grace_period: 40s
    depends_on:
      migrate: {condition: service_completed_successfully}
    healthcheck:
      <<: *probe
      test: [CMD, nc, -z, 127.0.0.1, "9090"]

volumes:
  keys:
  postgres:
