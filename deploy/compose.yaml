# ./make-certificates.sh
# docker compose up --detach --build --scale worker=4
# docker compose run --rm client submit --dim 4 --n 1000 --scheduler tls://scheduler:8786
x-node: &node
  image: geode-dist # the scheduler builds it for all, so that the client has the workers' build
  pull_policy: never
  init: true
  environment: {GEODE_STORE: /store}
  volumes: ["./tls:/tls:ro", "store:/store"]

services:
  scheduler:
    <<: *node
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: dask scheduler --protocol tls --port 8786 --dashboard-address :8787
    ports: ["127.0.0.1:8787:8787"] # the dashboard is plain HTTP
  worker:
    <<: *node
    command: >-
      dask worker tls://scheduler:8786 --nthreads 1 --no-dashboard --dashboard-address 127.0.0.1:0
    depends_on: [scheduler]
    restart: unless-stopped
  client:
    <<: *node
    entrypoint: geode-dist
    profiles: [client]

volumes:
  store:
