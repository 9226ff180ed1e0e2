# Untried under Docker. The test suite runs the same pack, install and gangway commands without it.
FROM node:24-bookworm-slim AS build
WORKDIR /source
COPY . .
RUN npm run setup
RUN npm pack

FROM node:24-bookworm-slim
WORKDIR /app
COPY --from=build /source/gangway-*.tgz gangway.tgz
RUN npm install --ignore-scripts --no-audit --no-fund ./gangway.tgz
# The journal of each merchant's newest token is kept here.
RUN install -d -o node /data
VOLUME /data
USER node
ENV HOST=0.0.0.0 DATA_DIR=/data
EXPOSE 3000
# Not through npx, so that SIGTERM reaches Gangway and it can finish its refreshes.
ENTRYPOINT ["node_modules/.bin/gangway"]
CMD ["start"]
