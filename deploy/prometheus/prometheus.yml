# For docker-compose.yml. docs/guides/monitoring.md says how to scrape a deployment of your own.
global:
  scrape_interval: 5s # Grafana's data source states the same
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  # One job for each stream, with "spanstream" in its name.
  - job_name: spanstream
    static_configs:
      - targets: ["streamer:8080"]
