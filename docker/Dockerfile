# From the repository's root: docker build -f docker/Dockerfile -t durable-vnfm .
# Debian, since Temporal's worker needs glibc.
FROM node:24-bookworm-slim AS build
WORKDIR /app
COPY .npmrc package.json package-lock.json ./
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY . ./
RUN node scripts/build.js
RUN npm prune --omit=dev --ignore-scripts --no-audit --no-fund
# The worker's native code comes for five platforms.
RUN find node_modules/@temporalio/core-bridge/releases -mindepth 1 -maxdepth 1 \
    ! -name "$(uname -m)-unknown-linux-gnu" -exec rm -r {} +

FROM node:24-bookworm-slim
# The copy of fping has no file capability, so it also starts in a container that has dropped them all.
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates fping \
    && rm -rf /var/lib/apt/lists/* \
    && install /usr/bin/fping /usr/local/bin/fping \
    && ln -s /app/dist/cli/main.js /usr/local/bin/vnfm \
    && install -d -o node -g node -m 0700 /data
WORKDIR /app
COPY --from=build /app/package.json /app/LICENSE ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/examples examples
COPY --from=build /app/dist dist

USER 1000:1000
ENV NODE_ENV=production VNFM_DATA_DIR=/data VNFM_SERVER_HOST=0.0.0.0 VNFM_SERVER_PORT=8250
VOLUME /data
EXPOSE 8250
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.VNFM_SERVER_PORT}/health/ready`).then((r) => process.exit(r.ok ? 0 : 1), () => process.exit(1))"]
ENTRYPOINT ["vnfm"]
CMD ["serve"]
