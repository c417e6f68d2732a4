# OPTIQ_SIM_TOKEN=... docker compose --file docker/compose.yaml up --build --wait
#
# One exchange for each segment. Your stack joins the network `optiq` at 172.30.0.100, where the feed is sent.
# That is an address and no name, because a name would have to exist before the exchanges start.
name: optiq-sim

x-segment: &segment
  build:
    context: ..
    dockerfile: docker/Dockerfile
  environment:
    OPTIQ_SIM_TOKEN: ${OPTIQ_SIM_TOKEN:?set it to a secret of your own}
  networks: [optiq]
  read_only: true
  cap_drop: [ALL]
  volumes: [/tmp] # the day's history of messages, once it outgrows memory

services:
  idd:
    <<: *segment
    command: serve --segment IDD --host 0.0.0.0 --allow-host idd --mdg-unicast 172.30.0.100
    ports: ["127.0.0.1:8701:8700"]
  eqd:
    <<: *segment
    command: serve --segment EQD --host 0.0.0.0 --allow-host eqd --mdg-unicast 172.30.0.100
    ports: ["127.0.0.1:8702:8700"]
  cmo:
    <<: *segment
    command: serve --segment CMO --host 0.0.0.0 --allow-host cmo --mdg-unicast 172.30.0.100
    ports: ["127.0.0.1:8703:8700"]
  sp:
    <<: *segment
    command: serve --segment SP --host 0.0.0.0 --allow-host sp --mdg-unicast 172.30.0.100
    ports: ["127.0.0.1:8704:8700"]

networks:
  optiq:
    name: optiq
    ipam:
      config:
        - subnet: 172.30.0.0/24
          ip_range: 172.30.0.0/26
