# See docs/operations.md. POSTGRES_PASSWORD and REDIS_PASSWORD come from a .env file that you write.
name: seisrecon

x-hardened: &hardened
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-seisrecon: &seisrecon
  <<: *hardened
  build: .
  init: true
  user: "10001:10001"
  environment:
    SEISRECON_DATA_DIR: /data
    SEISRECON_BROKER_URL: redis://:${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}@redis:6379/0
    SEISRECON_DATABASE_URL: postgresql://seisrecon:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}@postgres:5432/seisrecon
  volumes:
    - data:/data
  depends_on:
    redis: {condition: service_healthy}
    postgres: {condition: service_healthy}

services:
  api:
    <<: *seisrecon
    command: [seisrecon, serve, --host, 0.0.0.0, --port, "8000", --workers, "0"]
    ports:
      - "${SEISRECON_PUBLISH:-8000}:8000"
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/healthz', timeout=8)"]
      interval: 10s
      timeout: 10s
      start_period: 30s

  # One process a container. For more: docker compose up --detach --scale worker=8
  worker:
    <<: *seisrecon
    command: [seisrecon, worker, --workers, "1"]
    healthcheck:
      test: [CMD, seisrecon, health]
      interval: 60s
      timeout: 30s
      start_period: 30s

  # It saves nothing: the queue is rebuilt from the database.
  redis:
    <<: *hardened
    image: redis:7.2-alpine
    user: redis
    command: [redis-server, --port, "6379", --save, "", --requirepass, "${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}
    healthcheck:
      test: [CMD-SHELL, "redis-cli -p 6379 ping | grep -q PONG"]
      interval: 5s
      timeout: 5s

  postgres:
    <<: *hardened
    image: postgres:15-bookworm
    user: postgres
    environment:
      POSTGRES_USER: seisrecon
      POSTGRES_DB: seisrecon
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -p, "5432", -U, seisrecon]
      interval: 5s
      timeout: 5s
      start_period: 30s

volumes:
  data:
  database:
