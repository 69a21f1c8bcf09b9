# The thresholds are starting points. alerts_test.yml shows when each rule fires.
groups:
  - name: roundlot
    rules:
      - alert: RoundlotDown
        expr: up{job="roundlot"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The venue does not answer, or refuses the token.

      - alert: RoundlotRestarting
        expr: changes(process_start_time_seconds{job="roundlot"}[15m]) > 2
        labels: {severity: critical}
        annotations:
          summary: The venue keeps restarting. Its log says why.

      # 15:00 to 20:00 UTC is within New York's market hours all year. A standby has no day open, so
      # this takes each job as one venue.
      - alert: RoundlotClosedInMarketHours
        expr: >-
          max by (job) (roundlot_day_open) == 0
          and on () (hour() >= 15 < 20 and day_of_week() >= 1 <= 5)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No trading day is open.

      - alert: RoundlotSlow
        expr: histogram_quantile(0.99, rate(roundlot_processing_seconds_bucket[5m])) > 0.01
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: One batch in 100 takes over 10 ms. Check the disk and the venue's core.

      - alert: RoundlotPortRejecting
        expr: rate(roundlot_port_rejects_total[5m]) / rate(roundlot_messages_received_total[5m]) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Over a tenth of the messages of {{ $labels.port }} are rejected.

      # The synthetic flow has orders but no connection to lose, and so no port_connected.
      - alert: RoundlotOrdersUnattended
        expr: roundlot_open_orders > 0 and roundlot_port_connected == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.port }} has open orders and no client."

      - alert: RoundlotConnectionsNearLimit
        expr: sum without (service) (roundlot_connections) / roundlot_connections_limit > 0.8
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: Over 80% of limits.connections are in use.

      - alert: RoundlotFeedLoss
        expr: rate(roundlot_retransmit_requests_total{outcome="answered"}[5m]) > 10
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Feed readers keep asking for packets again.

      - alert: RoundlotRetransmitsRefused
        expr: rate(roundlot_retransmit_requests_total{outcome="refused"}[5m]) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A feed reader is over limits.retransmit_rate, or asks for the wrong session.

      - alert: RoundlotLongHalt
        expr: roundlot_symbols_halted > 0
        for: 30m
        labels: {severity: info}
        annotations:
          summary: Some symbol has been halted for half an hour.
