# Leadgate with its own PostgreSQL, on this machine's loopback. Put the two secrets in .env first:
#   printf 'SECRET_KEY=%s\nPOSTGRES_PASSWORD=%s\n' $(openssl rand -hex 32) $(openssl rand -hex 16) >> .env
services:
  leadgate:
    build: .
    init: true
    restart: unless-stopped
    stop_grace_period: 60s
    ports:
      - 127.0.0.1:3000:3000
    environment:
      DATABASE_URL: postgres://leadgate:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}@postgres/leadgate
      SECRET_KEY: ${SECRET_KEY:?set SECRET_KEY in .env}
      PUBLIC_URL: ${PUBLIC_URL:-http://127.0.0.1:3000}
      # Calls to the published port arrive from the network below, so it stands in for loopback.
      PLAIN_HTTP_NETWORKS: 127.0.0.0/8,172.28.74.0/24
      # Behind a TLS proxy on this machine, set this to 172.28.74.0/24.
      TRUSTED_PROXIES: ${TRUSTED_PROXIES:-}
    volumes:
      - leadgate:/data
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: leadgate
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=leadgate]
      interval: 2s
      retries: 30

networks:
  default:
    ipam:
      config:
        - subnet: 172.28.74.0/24

volumes:
  leadgate:
  postgres:
