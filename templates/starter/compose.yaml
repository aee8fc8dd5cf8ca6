# `docker compose up --build` runs the app with the settings in .env.
# Put a proxy with HTTPS in front of ports 3000 and 4848.

x-settings: &settings
  ZERO_UPSTREAM_DB: postgres://postgres:${POSTGRES_PASSWORD}@postgres:5432/postgres
  APP_URL: ${APP_URL:?Set it in .env. See .env.example.}

services:
  postgres:
    image: postgres:18
    command: [postgres, -c, wal_level=logical]
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env. See .env.example.}
    volumes: [postgres:/var/lib/postgresql]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1]
      interval: 2s
      start_period: 1m
    restart: unless-stopped

  migrate:
    build: .
    command: [npx, zerogen, migrate]
    environment: *settings
    depends_on:
      postgres: { condition: service_healthy }

  api:
    build: .
    environment:
      <<: *settings
      ZERO_CACHE_URL: ${ZERO_CACHE_URL:?Set it in .env. See .env.example.}
      BETTER_AUTH_SECRET: ${BETTER_AUTH_SECRET:?Set it in .env. See .env.example.}
    ports: [127.0.0.1:3000:3000]
    depends_on:
      migrate: { condition: service_completed_successfully }
    healthcheck:
      test:
        [
          CMD,
          node,
          -e,
          "fetch('http://127.0.0.1:3000/health').then((it) => process.exit(it.ok ? 0 : 1))",
        ]
    # Time for the writes in flight, and their tasks.
    stop_grace_period: 90s
    restart: unless-stopped

  zero-cache:
    build: .
    command: [node, dist/server/cache.js]
    environment:
      <<: *settings
      ZERO_QUERY_URL: http://api:3000/api/zero/query
      ZERO_MUTATE_URL: http://api:3000/api/zero/mutate
    ports: [127.0.0.1:4848:4848]
    volumes: [replica:/data]
    depends_on:
      migrate: { condition: service_completed_successfully }
    restart: unless-stopped

volumes:
  postgres:
  replica:
