# See docs/guides/container.md. `npm run check:container` runs these steps without Docker.
FROM node:24-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
# On Node 24, SQLite's binary comes inside its package, so no compiler or install script is needed.
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:24-bookworm-slim
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/package.json /app/LICENSE ./
COPY --from=build /app/drizzle drizzle
COPY --from=build /app/dist dist
RUN mkdir bin && ln -s ../dist/cli/main.js bin/riscgate && install -d -o 1000 -g 1000 -m 700 data
# DATABASE_URL stays unset, or it would override the one in a mounted .env.
ENV PATH=/app/bin:$PATH NODE_ENV=production HOST=0.0.0.0 RISCGATE_REQUIRE_VOLUME=true
# This is the base image's user `node`. Kubernetes can verify runAsNonRoot only from a number.
USER 1000:1000
VOLUME /app/data
EXPOSE 3000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["node", "/app/dist/cli/health-check.js"]
ENTRYPOINT ["riscgate"]
CMD ["serve"]
