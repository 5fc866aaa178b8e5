global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yaml]

scrape_configs:
  - job_name: thermosweep
    authorization: {credentials_file: /run/secrets/read-token}
    static_configs:
      - targets: ["service:8750"]
