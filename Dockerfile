# One image for the operator and the brokers. BASE needs Node 24, npm, a shell, tar and flock.
ARG BASE=node:24-bookworm-slim

FROM ${BASE} AS build
WORKDIR /source
COPY package.json package-lock.json .npmrc ./
RUN npm ci --include=dev --ignore-scripts
COPY . .
# Packing builds the executables, which bundle their dependencies: the image needs no node_modules.
RUN npm pack --loglevel=warn && tar -xzf ./*.tgz -C / && chmod -R a+rX /package

FROM ${BASE}
LABEL org.opencontainers.image.title="hornetq-operator" \
      org.opencontainers.image.description="The HornetQ operator and broker" \
      org.opencontainers.image.licenses="Apache-2.0"
# The broker locks its data directory with flock.
RUN command -v flock \
 && ln -s /opt/hornetq/dist/hornetq-broker.js /usr/local/bin/hornetq-broker \
 && ln -s /opt/hornetq/dist/hornetq-operator.js /usr/local/bin/hornetq-operator
COPY --from=build /package /opt/hornetq
ENV NODE_ENV=production
# Under a memory limit, Node would keep its young generation so small that collections take half of a broker's CPU time.
ENV NODE_OPTIONS=--max-semi-space-size=8
# Any other UID works too, and nothing is written outside the volumes.
USER 1000:1000
EXPOSE 5445 61613 8080
ENTRYPOINT []
CMD ["hornetq-broker", "--help"]
