# For a Prometheus on the same machine as "streamer demo" or "streamer run", at their default address.
global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: spanstream
    static_configs:
      - targets: ["127.0.0.1:8080"]
