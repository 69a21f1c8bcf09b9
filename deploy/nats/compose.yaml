# Three NATS servers, a primary and a standby on one host, for rehearsing a failover.
# docs/guides/standby.md shows how to make the secrets, and start this.
name: roundlot-standby

x-nats: &nats
  image: nats:2.15
  environment:
    NATS_PASSWORD: ${NATS_PASSWORD:?set it to a long random string that starts with a letter}
  restart: unless-stopped

x-venue: &venue
  build:
    context: ../..
    dockerfile: deploy/Dockerfile
  environment:
    NATS_PASSWORD: ${NATS_PASSWORD:?set it to a long random string that starts with a letter}
    DESK_A_PASSWORD: ${DESK_A_PASSWORD:?set it to a password of up to 10 characters}
    ROUNDLOT_ADMIN_TOKEN: ${ROUNDLOT_ADMIN_TOKEN:?set it to a long random string}
  depends_on: [nats-1, nats-2, nats-3]
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  stop_grace_period: 2m # a clean stop writes a checkpoint

services:
  nats-1:
    <<: *nats
    command: [--config, /etc/nats/nats-1.conf]
    volumes:
      - ./nats-1.conf:/etc/nats/nats-1.conf:ro
      - ./cluster.conf:/etc/nats/cluster.conf:ro
      - nats-1:/data

  nats-2:
    <<: *nats
    command: [--config, /etc/nats/nats-2.conf]
    volumes:
      - ./nats-2.conf:/etc/nats/nats-2.conf:ro
      - ./cluster.conf:/etc/nats/cluster.conf:ro
      - nats-2:/data

  nats-3:
    <<: *nats
    command: [--config, /etc/nats/nats-3.conf]
    volumes:
      - ./nats-3.conf:/etc/nats/nats-3.conf:ro
      - ./cluster.conf:/etc/nats/cluster.conf:ro
      - nats-3:/data

  venue-a:
    <<: *venue
    ports:
      - "127.0.0.1:15001:15001" # orders
      - "127.0.0.1:26402:26402" # snapshots
      - "127.0.0.1:26403:26403" # the feed, over TCP
      - "127.0.0.1:8470:8470" # admin API, console and metrics
    volumes:
      - ./venue-a.toml:/etc/roundlot/venue.toml:ro
      - venue-a:/var/lib/roundlot

  venue-b:
    <<: *venue
    ports:
      - "127.0.0.1:15002:15002" # orders
      - "127.0.0.1:26412:26412" # snapshots
      - "127.0.0.1:26413:26413" # the feed, over TCP
      - "127.0.0.1:8471:8471" # admin API, console and metrics
    volumes:
      - ./venue-b.toml:/etc/roundlot/venue.toml:ro
      - venue-b:/var/lib/roundlot

volumes:
  nats-1:
  nats-2:
  nats-3:
  venue-a:
  venue-b:
