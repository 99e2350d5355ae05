# Lotwise on one host, with its ports on loopback. See docs/operations.md.
name: lotwise

x-service: &service
  image: lotwise:0.1.0
  user: ${OWNER:?set it to the uid:gid that owns ./credentials}
  restart: unless-stopped
  stop_grace_period: 30s
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  tmpfs: [/tmp]
  volumes: ["./credentials:/etc/lotwise/credentials:ro"]
  environment:
    LOTWISE_HOST: 0.0.0.0
    LOTWISE_ACCOUNTS: /etc/lotwise/credentials/accounts.json
    LOTWISE_TOKEN_FILE: /etc/lotwise/credentials/service-token
    LOTWISE_NATS: nats://lotwise-nats:4222
    LOTWISE_SOLVER: lotwise-solver:7400
    LOTWISE_SIMULATOR: lotwise-simulator:7400
    LOTWISE_CONFLICT_ANALYZER: lotwise-conflict-analyzer:7400
    LOTWISE_RESCHEDULER: lotwise-rescheduler:7400
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:7490/readyz')"]
    interval: 10s

services:
  lotwise-nats:
    image: nats:2.15-alpine
    command: [--config, /etc/nats/config/nats.conf]
    restart: unless-stopped
    read_only: true
    ports: ["127.0.0.1:4222:4222"]
    # After a failed write a stream needs a restart, which Compose gives only to what has ended.
    healthcheck:
      test: >-
        if (printf 'GET /healthz HTTP/1.0\r\n\r\n'; sleep 2) | nc 127.0.0.1 8222
        | grep -q 'write error'; then kill 1; fi
      interval: 20s
    volumes:
      - ./nats.conf:/etc/nats/config/nats.conf:ro
      - ./credentials:/etc/nats/credentials:ro
      - store:/data
  lotwise-gateway:
    <<: *service
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: [serve, gateway]
    ports: ["127.0.0.1:7400:7400", "127.0.0.1:7480:7480"]
  lotwise-solver: {<<: *service, command: [serve, solver]}
  lotwise-simulator: {<<: *service, command: [serve, simulator]}
  lotwise-conflict-analyzer: {<<: *service, command: [serve, conflict-analyzer]}
  lotwise-rescheduler: {<<: *service, command: [serve, rescheduler]}

volumes:
  store:
