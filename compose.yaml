# Untried under Docker. docs/deployment.md says what .env and ./certificates must hold.
x-gangway: &gangway
  build: .
  env_file: .env
  environment:
    DATABASE_URL: postgres://gangway:${POSTGRES_PASSWORD:?set it in .env}@postgres/gangway
    HOST: 0.0.0.0
    PORT: "3000"
  volumes:
    - ./certificates:/app/certificates:ro
    - replies:/data
  depends_on:
    postgres:
      condition: service_healthy
  # Docker's ten seconds are less than one call to Cybersource may take.
  stop_grace_period: 150s
  restart: unless-stopped

services:
  web:
    <<: *gangway
    command: [start, --no-worker]
    ports:
      - 127.0.0.1:3000:3000

  worker:
    <<: *gangway
    command: [worker]

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: gangway
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=gangway]
      interval: 2s
      retries: 30
    restart: unless-stopped

# By default both are on the same disk, so losing it loses the journal with the database. Put one on another disk.
volumes:
  database:
  replies:
