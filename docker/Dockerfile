# Two images. From the top of the repository:
#   docker build -f docker/Dockerfile --target app -t gocc-app .
#   docker build -f docker/Dockerfile --target runner -t gocc-runner .

ARG NODE_VERSION=22
# A repository that asks for a newer Go gets that from the module proxy.
ARG GO_VERSION=1.26

FROM golang:${GO_VERSION}-bookworm AS go

FROM node:${NODE_VERSION}-bookworm-slim AS build
WORKDIR /opt/gocc
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:${NODE_VERSION}-bookworm-slim AS base
# Debian drops a version from its archive when it ships a fix, so a pinned one would break the build.
# hadolint ignore=DL3008
RUN apt-get update \
 && apt-get install --yes --no-install-recommends bubblewrap ca-certificates git \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 10001 --user-group --home-dir /var/lib/gocc --create-home gocc \
 && ln -s /opt/gocc/bin/gocc.js /usr/local/bin/gocc
COPY --from=go /usr/local/go /usr/local/go
COPY --from=build /opt/gocc /opt/gocc
ENV PATH=/usr/local/go/bin:$PATH \
    NODE_ENV=production \
    GOTOOLCHAIN=local \
    HOST=0.0.0.0 \
    PORT=3000 \
    GOCC_HEALTH_PORT=3000 \
    GOCC_WORK_DIR=/var/lib/gocc/work
WORKDIR /var/lib/gocc
EXPOSE 3000
HEALTHCHECK --interval=30s --timeout=10s --start-period=2m CMD ["node", "/opt/gocc/docker/health.js"]
ENTRYPOINT ["gocc"]

# The roles web, analyze and publish.
FROM base AS app
USER 10001:10001
CMD ["worker", "web"]

# The role benchmark. The race detector and cgo need a C compiler.
FROM base AS runner
# hadolint ignore=DL3008
RUN apt-get update \
 && apt-get install --yes --no-install-recommends g++ gcc libc6-dev \
 && rm -rf /var/lib/apt/lists/*
USER 10001:10001
CMD ["worker", "benchmark"]
