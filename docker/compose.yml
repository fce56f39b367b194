# The whole App on one host. From the top of the repository, with the .env that `gocc register` wrote:
#   echo "REDIS_PASSWORD=$(openssl rand -hex 24)" >> .env
#   docker compose --env-file .env -f docker/compose.yml up --build --detach
name: gocc

x-hardened: &hardened
  restart: unless-stopped
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  logging:
    driver: local

x-role: &role
  <<: *hardened
  build: { context: .., dockerfile: docker/Dockerfile, target: app }
  tmpfs: [/tmp]
  # GOCC_STOP_SECONDS to finish the job in hand, and then time to hand it back.
  stop_grace_period: 40s
  depends_on:
    redis: { condition: service_healthy }

# What bubblewrap needs to make its namespaces and mount its own /proc. It needs no capability and no root.
x-sandbox: &sandbox
  - no-new-privileges:true
  - seccomp=./seccomp.json
  - apparmor=unconfined
  - systempaths=unconfined

x-queue: &queue
  REDIS_URL: redis://:${REDIS_PASSWORD:?Add REDIS_PASSWORD to .env}@redis:6379
  LOG_LEVEL: ${LOG_LEVEL:-info}
  # A key without a value is passed on if .env has it.
  GOPROXY:
  GOPRIVATE:
  GONOPROXY:
  GONOSUMDB:
  GOSUMDB:
  HTTPS_PROXY:
  NO_PROXY:
  GOCC_MACHINE:
  GOCC_ANALYZE_SECONDS:
  GOCC_BENCHMARK_SECONDS:
  GOCC_WAIT_SECONDS:
  GOCC_PUSH_DELAY_SECONDS:
  GOCC_RETRY_SECONDS:
  GOCC_STALL_SECONDS:
  GOCC_STOP_SECONDS:
  GOCC_SWEEP_SECONDS:
  GOCC_WRITE_GAP_SECONDS:
  GOCC_DISK_MIB:
  GOCC_CACHE_MIB:
  GOCC_SNAPSHOT_MIB:
  GOCC_MEMORY_MIB:

x-app: &app
  <<: *queue
  APP_ID: ${APP_ID:?Run gocc register}
  PRIVATE_KEY: ${PRIVATE_KEY:?Run gocc register}
  GHE_HOST:
  GHE_PROTOCOL:
  GOCC_API_URL:
  GOCC_DOCS_URL:

services:
  redis:
    <<: *hardened
    image: redis:7.2-bookworm
    user: redis
    mem_limit: ${REDIS_MEM_LIMIT:-4g}
    command:
      - redis-server
      - --appendonly
      - 'yes'
      - --appendfsync
      - always
      # Below the container's limit, so that Redis refuses a job rather than being killed.
      - --maxmemory
      - ${REDIS_MAXMEMORY:-2gb}
      - --maxmemory-policy
      - noeviction
      - --requirepass
      - ${REDIS_PASSWORD:?Add REDIS_PASSWORD to .env}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Add REDIS_PASSWORD to .env}
    volumes: ['redis:/data']
    healthcheck:
      test: [CMD-SHELL, 'redis-cli ping | grep -q PONG']
      interval: 10s
      timeout: 5s

  web:
    <<: *role
    command: [worker, web]
    mem_limit: ${WEB_MEM_LIMIT:-1g}
    environment:
      <<: *app
      WEBHOOK_SECRET: ${WEBHOOK_SECRET:?Run gocc register}
    # For a proxy on this host, which adds TLS and passes on /api/github/webhooks alone.
    ports: ['127.0.0.1:${PORT:-3000}:3000']

  analyze:
    <<: *role
    command: [worker, analyze]
    # Three analyses at once, each with a heap of GOCC_MEMORY_MIB.
    mem_limit: ${ANALYZE_MEM_LIMIT:-14g}
    pids_limit: 4096
    environment:
      <<: *app
      GOCC_PRIVATE_PROXY:
      GOCC_PRIVATE_MODULES:
      GOCC_PRIVATE_OWNERS:
    security_opt: *sandbox
    volumes: ['analyze:/var/lib/gocc']

  publish:
    <<: *role
    command: [worker, publish]
    mem_limit: ${PUBLISH_MEM_LIMIT:-2g}
    environment: *app
    volumes: ['publish:/var/lib/gocc']

  # It runs repositories' code, so it gets none of the App's credentials.
  benchmark:
    <<: *role
    build: { context: .., dockerfile: docker/Dockerfile, target: runner }
    command: [worker, benchmark]
    mem_limit: ${BENCHMARK_MEM_LIMIT:-10g}
    environment: *queue
    security_opt: *sandbox
    pids_limit: 8192
    volumes: ['benchmark:/var/lib/gocc']

volumes:
  redis:
  analyze:
  publish:
  benchmark:
