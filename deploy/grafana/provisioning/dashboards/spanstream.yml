apiVersion: 1

providers:
  - name: spanstream
    type: file
    options:
      path: /etc/grafana/dashboards
