# A relay. CI has no Docker engine, so this image is not built there: see docs/hosting.md.
FROM node:22-bookworm-slim AS build
WORKDIR /src
COPY . .
RUN npm ci && npm pack --pack-destination /tmp

FROM node:22-bookworm-slim
COPY --from=build /tmp/whk-*.tgz /tmp/
RUN npm install --global /tmp/whk-*.tgz && rm /tmp/whk-*.tgz && install -d -o node -g node -m 700 /data
USER node
# The data goes to /data/relay, unless WHK_RELAY_REDIS is set.
ENV WHK_HOME=/data WHK_RELAY_HOST=0.0.0.0 WHK_RELAY_JSON=1
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["whk"]
CMD ["relay", "serve"]
