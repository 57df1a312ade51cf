# A production venue in one cluster. It outlives any one node, but not the cluster.
venue: { kind: production, admin: ada }
verifyBeforeUpgrade: true
archive: { claim: praya-archive } # Make the claim first.
scheduling: { antiAffinity: required }

shards:
  - id: 0
    resources: # The busiest products' shard gets a core to itself.
      requests: { cpu: "1", memory: 4Gi }
  - id: 1
risk: { replicas: 2 }

gateway:
  service:
    type: LoadBalancer
    annotations: { external-dns.alpha.kubernetes.io/hostname: "gateway-{n}.example.com" }
tls:
  hosts: [gateway-0.example.com, gateway-1.example.com]
networkPolicy:
  participants: [ipBlock: { cidr: 198.51.100.0/24 }]
monitoring: { serviceMonitor: true, alerts: true, dashboards: true }
