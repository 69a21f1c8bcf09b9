# Paths are relative to this file.
global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: roundlot
    authorization:
      credentials_file: roundlot-token # holds admin.token; let only Prometheus read it
    static_configs:
      - targets: ["127.0.0.1:8470"]
