apiVersion: 1
providers:
  - {name: wearplan, type: file, options: {path: /etc/grafana/dashboards}}
