# After two-sites.yaml. It holds no orders: only the vote that breaks a tie between the sites.
site: witness
kafka:
  javaOptions: -Xmx512m
  storage: { size: 5Gi }
  resources:
    requests: { cpu: 100m, memory: 768Mi }
    limits: { memory: 1Gi }
