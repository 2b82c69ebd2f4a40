global:
  scrape_interval: 2s
  evaluation_interval: 5s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: halfpenny
    basic_auth:
      username: PROMETHEUS
      password_file: /run/secrets/PROMETHEUS.password
    file_sd_configs:
      - files: [/etc/targets.yml]
