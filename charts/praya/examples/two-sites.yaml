# What all three releases share. Give it first, and then production.yaml, backup.yaml or witness.yaml.
venue: { kind: production, firstSite: production, admin: ada }
verifyBeforeUpgrade: true
archive: { claim: praya-archive } # Make the claim first.
scheduling: { antiAffinity: required }
risk: { replicas: 2 }

# At each site, from one authority that signs for this venue alone.
tls: { existingSecret: praya-tls }

kafka:
  nodes:
    - { id: 1, site: production, host: kafka-1.example.com, roles: [broker, controller] }
    - { id: 2, site: production, host: kafka-2.example.com, roles: [broker] }
    - { id: 3, site: backup, host: kafka-3.example.com, roles: [broker, controller] }
    - { id: 4, site: backup, host: kafka-4.example.com, roles: [broker] }
    - { id: 5, site: witness, host: kafka-5.example.com, roles: [controller] }
  service:
    type: LoadBalancer # Add your provider's annotation that keeps it off the internet.
    annotations: { external-dns.alpha.kubernetes.io/hostname: "{host}" }

networkPolicy:
  participants: [ipBlock: { cidr: 198.51.100.0/24 }]
  kafka:
    - ipBlock: { cidr: 10.1.0.0/16 }
    - ipBlock: { cidr: 10.2.0.0/16 }
    - ipBlock: { cidr: 10.3.0.0/16 }
monitoring: { serviceMonitor: true, alerts: true, dashboards: true }
