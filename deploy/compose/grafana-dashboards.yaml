apiVersion: 1
providers:
  - name: nwdaf
    options: {path: /etc/grafana/dashboards}
