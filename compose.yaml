# Needs a .env file with POSTGRES_PASSWORD. Meetpoint's own variables go there too: see docs/deployment.md.
name: meetpoint

x-meetpoint: &meetpoint
  build: .
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    DATABASE_URL: postgres://meetpoint@postgres/meetpoint
    PGPASSWORD: ${POSTGRES_PASSWORD:?Put POSTGRES_PASSWORD in .env}
    REDIS_URL: redis://redis:6379/0
    MEETPOINT_HOME: /data
    # Docker hides the proxy's address. Only this machine can reach the published port.
    MEETPOINT_PROXY: "*"
  volumes:
    - data:/data
    - backups:/backups
  depends_on:
    setup: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

services:
  setup:
    <<: *meetpoint
    command: meetpoint setup
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  web:
    <<: *meetpoint
    command: meetpoint serve --host 0.0.0.0 --port 8000
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/healthz')"]
      start_period: 30s

  worker:
    <<: *meetpoint
    command: celery --quiet -A config worker --concurrency 2
    stop_grace_period: 5m

  beat:
    <<: *meetpoint
    command: celery --quiet -A config beat

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: meetpoint
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Put POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, meetpoint]
      interval: 5s
      start_period: 60s

  redis:
    image: redis:7
    restart: unless-stopped
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  data:
  backups:
  postgres:
