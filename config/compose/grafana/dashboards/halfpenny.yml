apiVersion: 1
providers:
  - name: halfpenny
    type: file
    options:
      path: /etc/grafana/provisioning/dashboards
