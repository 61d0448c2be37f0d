# For docker-compose.yml, where a service's name resolves to each of its replicas.
global:
  scrape_interval: 10s
  evaluation_interval: 10s
rule_files: [rules.yml]
scrape_configs:
  - job_name: wearplan
    dns_sd_configs:
      - {names: [worker, web], type: A, port: 8000, refresh_interval: 10s}
