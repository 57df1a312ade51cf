apiVersion: 1
providers:
  - { name: Praya, type: file, options: { path: /etc/praya/dashboards } }
