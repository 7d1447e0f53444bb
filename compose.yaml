# Put SECRET_KEY, POSTGRES_PASSWORD and STRUGA_SITE_URL in a file named .env beside this one,
# and a proxy that ends TLS in front of 127.0.0.1:8000.
x-struga: &struga
  build: .
  image: struga
  env_file: .env
  environment:
    DATABASE_URL: postgres://struga:${POSTGRES_PASSWORD:?}@postgres/struga
    REDIS_URL: redis://redis:6379/0
  volumes: [data:/data]
  restart: unless-stopped
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_started }

services:
  migrate:
    <<: *struga
    command: struga migrate
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }
  web:
    <<: *struga
    ports: ["127.0.0.1:8000:8000"]
  billing:
    <<: *struga
    command: celery -A portal worker -Q billing --concurrency 2
  rendering:
    <<: *struga
    command: celery -A portal worker -Q rendering
  sending:
    <<: *struga
    command: celery -A portal worker -Q sending --concurrency 2
  beat:
    <<: *struga
    command: celery -A portal beat
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: struga
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      test: pg_isready -h 127.0.0.1 -U struga
      interval: 2s
      retries: 30
    restart: unless-stopped
  redis:
    image: redis:7
    # What is due is kept in PostgreSQL, so Redis need keep nothing.
    command: redis-server --save "" --appendonly no
    restart: unless-stopped

volumes:
  data:
  postgres:
