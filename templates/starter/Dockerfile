# One image runs the API, zero-cache and the migrations. See compose.yaml.
FROM node:24 AS build
WORKDIR /app
COPY . .
RUN npm ci
RUN npm run build
RUN npm prune --omit=dev

FROM node:24-slim
WORKDIR /app
COPY --from=build /app .
RUN install -d -o node /data
USER node
ENV NODE_ENV=production
ENV ZERO_REPLICA_FILE=/data/zero.db
CMD ["node", "dist/server/api.js"]
