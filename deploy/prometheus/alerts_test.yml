# promtool test rules alerts_test.yml
# In each case, "bad" must fire and "good" must not. Time 0 is a Thursday, 00:00 UTC.
rule_files: [alerts.yml]
evaluation_interval: 5m

tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="roundlot", instance="bad"}', values: 0+0x5}
      - {series: 'up{job="roundlot", instance="good"}', values: 1+0x4 0}
      - {series: 'process_start_time_seconds{job="roundlot", instance="bad"}', values: 1 2 3 4 4 4}
      - {series: 'process_start_time_seconds{job="roundlot", instance="good"}', values: 1 1 2 2 2 2}
    alert_rule_test:
      - alertname: RoundlotDown
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, job: roundlot, instance: bad}
            exp_annotations: {summary: "The venue does not answer, or refuses the token."}
      - alertname: RoundlotRestarting
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, job: roundlot, instance: bad}
            exp_annotations: {summary: The venue keeps restarting. Its log says why.}

  - interval: 5m
    input_series:
      - {series: 'roundlot_day_open{job="bad"}', values: 0+0x800}
      - {series: 'roundlot_day_open{job="good", instance="primary"}', values: 1+0x800}
      - {series: 'roundlot_day_open{job="good", instance="standby"}', values: 0+0x800}
    alert_rule_test:
      - {alertname: RoundlotClosedInMarketHours, eval_time: 14h, exp_alerts: []}
      - alertname: RoundlotClosedInMarketHours
        eval_time: 16h
        exp_alerts:
          - exp_labels: {severity: critical, job: bad}
            exp_annotations: {summary: No trading day is open.}
      - {alertname: RoundlotClosedInMarketHours, eval_time: 21h, exp_alerts: []}
      - {alertname: RoundlotClosedInMarketHours, eval_time: 64h, exp_alerts: []} # Saturday

  - interval: 1m
    input_series:
      - {series: 'roundlot_processing_seconds_bucket{instance="bad", le="0.001"}', values: 0+90x40}
      - {series: 'roundlot_processing_seconds_bucket{instance="bad", le="0.1"}', values: 0+100x40}
      - {series: 'roundlot_processing_seconds_bucket{instance="bad", le="+Inf"}', values: 0+100x40}
      - {series: 'roundlot_processing_seconds_bucket{instance="good", le="0.001"}', values: 0+999x40}
      - {series: 'roundlot_processing_seconds_bucket{instance="good", le="0.1"}', values: 0+1000x40}
      - {series: 'roundlot_processing_seconds_bucket{instance="good", le="+Inf"}', values: 0+1000x40}
      - {series: 'roundlot_messages_received_total{instance="bad", port="a"}', values: 0+100x40}
      - {series: 'roundlot_port_rejects_total{instance="bad", port="a"}', values: 0+20x40}
      - {series: 'roundlot_messages_received_total{instance="good", port="a"}', values: 0+100x40}
      - {series: 'roundlot_port_rejects_total{instance="good", port="a"}', values: 0+5x40}
      - {series: 'roundlot_open_orders{instance="bad", port="a"}', values: 3+0x40}
      - {series: 'roundlot_port_connected{instance="bad", port="a"}', values: 0+0x40}
      - {series: 'roundlot_open_orders{instance="good", port="a"}', values: 3+0x40}
      - {series: 'roundlot_port_connected{instance="good", port="a"}', values: 1+0x40}
      - {series: 'roundlot_open_orders{instance="good", port="b"}', values: 0+0x40}
      - {series: 'roundlot_port_connected{instance="good", port="b"}', values: 0+0x40}
      - {series: 'roundlot_connections{instance="bad", service="feed"}', values: 50+0x40}
      - {series: 'roundlot_connections{instance="bad", service="login"}', values: 40+0x40}
      - {series: 'roundlot_connections_limit{instance="bad"}', values: 100+0x40}
      - {series: 'roundlot_connections{instance="good", service="feed"}', values: 70+0x40}
      - {series: 'roundlot_connections_limit{instance="good"}', values: 100+0x40}
      - {series: 'roundlot_retransmit_requests_total{instance="bad", outcome="answered"}', values: 0+900x40}
      - {series: 'roundlot_retransmit_requests_total{instance="bad", outcome="refused"}', values: 0+90x40}
      - {series: 'roundlot_retransmit_requests_total{instance="good", outcome="answered"}', values: 0+300x40}
      - {series: 'roundlot_retransmit_requests_total{instance="good", outcome="refused"}', values: 0+30x40}
      - {series: 'roundlot_symbols_halted{instance="bad"}', values: 1+0x40}
      - {series: 'roundlot_symbols_halted{instance="good"}', values: 0+0x20 1+0x20}
    alert_rule_test:
      - alertname: RoundlotSlow
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, instance: bad}
            exp_annotations:
              summary: One batch in 100 takes over 10 ms. Check the disk and the venue's core.
      - alertname: RoundlotPortRejecting
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, instance: bad, port: a}
            exp_annotations: {summary: Over a tenth of the messages of a are rejected.}
      - alertname: RoundlotOrdersUnattended
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, instance: bad, port: a}
            exp_annotations: {summary: a has open orders and no client.}
      - alertname: RoundlotConnectionsNearLimit
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, instance: bad}
            exp_annotations: {summary: Over 80% of limits.connections are in use.}
      - alertname: RoundlotFeedLoss
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, instance: bad, outcome: answered}
            exp_annotations: {summary: Feed readers keep asking for packets again.}
      - alertname: RoundlotRetransmitsRefused
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, instance: bad, outcome: refused}
            exp_annotations:
              summary: A feed reader is over limits.retransmit_rate, or asks for the wrong session.
      - alertname: RoundlotLongHalt
        eval_time: 35m
        exp_alerts:
          - exp_labels: {severity: info, instance: bad}
            exp_annotations: {summary: Some symbol has been halted for half an hour.}
