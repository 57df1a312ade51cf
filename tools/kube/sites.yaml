# Two sites and the witness as three namespaces of one small cluster. sites.py adds the rest.
venue: { firstSite: production, start: "2027-03-01 09:30" }
verifyBeforeUpgrade: true
tls: { existingSecret: praya-tls }

kafka:
  nodes:
    - { id: 1, site: production, host: praya-kafka-1.production.svc, roles: [broker, controller] }
    - { id: 2, site: production, host: praya-kafka-2.production.svc, roles: [broker] }
    - { id: 3, site: backup, host: praya-kafka-3.backup.svc, roles: [broker, controller] }
    - { id: 4, site: backup, host: praya-kafka-4.backup.svc, roles: [broker] }
    - { id: 5, site: witness, host: praya-kafka-5.witness.svc, roles: [controller] }

networkPolicy:
  kafka:
    - namespaceSelector:
        matchExpressions:
          - { key: kubernetes.io/metadata.name, operator: In, values: [production, backup, witness] }
