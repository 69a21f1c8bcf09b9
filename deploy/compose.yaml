# docs/guides/operations.md shows how to make the three secrets, and start this.
name: roundlot

services:
  venue:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    environment:
      DESK_A_PASSWORD: ${DESK_A_PASSWORD:?set it to a password of up to 10 characters}
      DESK_B_PASSWORD: ${DESK_B_PASSWORD:?set it to a password of up to 10 characters}
      ROUNDLOT_ADMIN_TOKEN: ${ROUNDLOT_ADMIN_TOKEN:?set it to a long random string}
    # For this host only. Remove "127.0.0.1:" to let others in.
    ports:
      - "127.0.0.1:15001:15001" # orders
      - "127.0.0.1:26402:26402" # snapshots
      - "127.0.0.1:26403:26403" # the feed, over TCP
      - "127.0.0.1:8470:8470" # admin API, console and metrics
    volumes:
      # The folder, since a mounted file keeps its old text when an editor replaces it.
      - ./container:/etc/roundlot:ro
      - data:/var/lib/roundlot
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    ulimits:
      nofile: 65536
    restart: unless-stopped
    stop_grace_period: 2m # a clean stop writes a checkpoint

volumes:
  data:
