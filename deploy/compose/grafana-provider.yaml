apiVersion: 1
providers:
  - name: thermosweep
    type: file
    options: {path: /etc/grafana/dashboards}
