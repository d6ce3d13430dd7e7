# The file `token`, beside this one, must be readable by user 1000.
x-machine: &machine
  build: { context: .., dockerfile: deploy/Dockerfile }
  init: true
  restart: on-failure
  shm_size: 256m
  secrets: [token]
  environment: { RAY_AUTH_TOKEN_PATH: /run/secrets/token }

services:
  head:
    <<: *machine
    command: droneswap cluster up --bind 172.28.0.2 --name head --foreground
    volumes: ["head:/state"]
    networks: { cluster: { ipv4_address: 172.28.0.2 } }
  worker:
    <<: *machine
    command: droneswap cluster join 172.28.0.2:6379 --name worker --foreground
    depends_on: [head]
    volumes: ["worker:/state"]
    networks: { cluster: { ipv4_address: 172.28.0.3 } }

secrets:
  token: { file: ./token }

volumes: { head: {}, worker: {} }

networks:
  cluster:
    internal: true
    ipam: { config: [{ subnet: 172.28.0.0/24 }] }
