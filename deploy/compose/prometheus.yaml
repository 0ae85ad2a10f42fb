global:
  scrape_interval: 15s
  evaluation_interval: 15s
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: nwdaf
    static_configs:
      - {targets: ["anlf:8811"], labels: {component: anlf}}
      - {targets: ["mtlf:8812"], labels: {component: mtlf}}
      - {targets: ["dccf:8813"], labels: {component: dccf}}
      - {targets: ["mfaf:8814"], labels: {component: mfaf}}
      - {targets: ["adrf:8815"], labels: {component: adrf}}
