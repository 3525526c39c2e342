# Two Simpan nodes behind Caddy, on PostgreSQL and a shared volume of blobs.
#
#   cd configs
#   for name in MASTER_KEY ADMIN_PASSWORD; do echo "$name=$(openssl rand -base64 32)"; done > .env
#   echo "DATABASE_PASSWORD=$(openssl rand -hex 24)" >> .env
#   docker compose up --build --detach
#
# The drive is then https://localhost/dav/, for admin@localhost. Add DRIVE_HOST to .env for a real name.
# Keep a copy of .env somewhere else: without MASTER_KEY no file can be read.
#
# Simpan syncs each blob to the volume before it answers, so this survives a power cut, but not the loss of its disk.
# For nodes on several machines, set SIMPAN_S3_ENDPOINT with its bucket and keys. That service must also sync before
# it answers: Versity's gateway does not, and Garage does only with data_fsync and metadata_fsync.
#
# If your installation has an "s3" service on the same volume, its bucket becomes the blob directory:
#
#   docker compose down --remove-orphans
#   docker run --rm -v simpan_blobs:/v debian:bookworm-slim \
#     sh -c 'mkdir /v/data && mv /v/simpan /v/data/blobs && chown -R 10001:10001 /v && sync'

name: simpan

x-node: &node
  build: ..
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp] # long listings wait there
  volumes: [blobs:/var/lib/simpan]
  shm_size: 1g # LibreOffice converts documents there
  cap_drop: [ALL]
  stop_grace_period: 45s
  environment:
    SIMPAN_PUBLIC_URL: https://${DRIVE_HOST:-localhost}
    SIMPAN_TRUSTED_PROXIES: 172.29.87.0/24
    SIMPAN_DATABASE_URL: postgres://simpan:${DATABASE_PASSWORD:?see the top of compose.yaml}@postgres/simpan?sslmode=disable
    SIMPAN_MASTER_KEY: ${MASTER_KEY:?see the top of compose.yaml}
    SIMPAN_ADMIN_PASSWORD: ${ADMIN_PASSWORD:?see the top of compose.yaml}
  networks: [front, stores]
  depends_on:
    postgres: { condition: service_healthy }

services:
  node1: *node
  node2: *node

  proxy:
    image: caddy:2
    restart: unless-stopped
    ports: ["80:80", "443:443"]
    environment:
      DRIVE_HOST: ${DRIVE_HOST:-localhost}
      DRIVE_NODES: node1:8080 node2:8080
    volumes:
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    networks: [front]
    depends_on: [node1, node2]

  postgres:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256m
    environment:
      POSTGRES_USER: simpan
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD}
      POSTGRES_INITDB_ARGS: --encoding=UTF8 --locale=C --data-checksums
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=simpan]
      interval: 2s
      retries: 60
    volumes: [database:/var/lib/postgresql/data]
    networks: [stores]

networks:
  front:
    ipam:
      config: [{ subnet: 172.29.87.0/24 }]
  stores:
    internal: true

volumes:
  blobs:
  certificates:
  database:
