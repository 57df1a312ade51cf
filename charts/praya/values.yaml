# One release is one site. As they stand, these make a test venue with a Kafka of its own.
# docs/reference/kubernetes.md is the manual.

# Where this release runs, on a venue with two sites. It is the `broker.rack` of the brokers here.
site: ""

# The same at every site.
venue:
  name: praya # Labels the metrics, and decides the id of the chart's own Kafka cluster.
  kind: test # Or production, which keeps the real time. It cannot change.
  firstSite: "" # Of two sites, the one that makes the venue and is active first.
  admin: admin # The first administrator.
  contracts: "" # The text of a contracts file, from --set-file. Empty for the shipped ones.
  start: "" # A test venue's first time, such as "2027-03-01 09:30".

# More may be added, but none taken away. Each may override any key of `matching`.
shards:
  - id: 0
  - id: 1

# Build it from deploy/Dockerfile. The tag is by default the chart's appVersion.
image:
  repository: praya
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# Has the new image replay the log before an upgrade, which stops if any event differs.
verifyBeforeUpgrade: false

# Runs `praya archive`, which copies the log and the ledger to files, and then trims old days from Kafka.
archive:
  storage: { size: 200Gi, className: "" } # For the files. An uninstall leaves it.
  claim: "" # A PersistentVolumeClaim of yours, in place of that.
  schedule: "30 6 * * *" # In Hong Kong, where a day ends at 06:00.
  keepDays: 7
  restore: false # Rebuilds the venue and its ledger from the files. Unset it afterwards.

# PRAYA_* variables for every service. Each service below takes `settings` too.
settings: {}

# For every pod. Each service, shard and Kafka node may give its own.
scheduling:
  antiAffinity: preferred # Or required: never two copies on one node.
  nodeSelector: {}
  tolerations: []
  priorityClassName: ""
podAnnotations: {}
probePatience: 1 # Multiplies every probe's period and timeout, for slow nodes.

matching:
  replicas: 2
  resources:
    requests: { cpu: 500m, memory: 512Mi }
    limits: { memory: 4Gi }

gateway:
  replicas: 2
  binary: true # If false, the SDK's orders go by gRPC.
  fix: true
  terminal: true # If false, its port is in no Service and no network policy.
  # A log-on holds at one gateway, so each has a Service of its own. In an annotation,
  # {n} stands for the gateway's number.
  service: { type: ClusterIP, annotations: {} }
  storage: { size: 10Gi, className: "" }
  resources:
    requests: { cpu: 500m, memory: 512Mi }
    limits: { memory: 2Gi }

control:
  console: true
  service: { type: ClusterIP, annotations: {} }
  resources:
    requests: { cpu: 100m, memory: 256Mi }
    limits: { memory: 1Gi }

risk:
  replicas: 1
  resources:
    requests: { cpu: 250m, memory: 256Mi }
    limits: { memory: 2Gi }

clearing:
  storage: { size: 20Gi, className: "" }
  resources:
    requests: { cpu: 250m, memory: 256Mi }
    limits: { memory: 2Gi }

marketdata:
  replicas: 1
  resources:
    requests: { cpu: 250m, memory: 512Mi }
    limits: { memory: 4Gi }

statistics:
  replicas: 1
  resources:
    requests: { cpu: 100m, memory: 256Mi }
    limits: { memory: 1Gi }

# `praya init`, `praya verify` and `praya archive`.
jobs:
  resources:
    requests: { cpu: 100m, memory: 256Mi }
    limits: { memory: 4Gi }

secrets:
  # One with `service-key` and `admin-password`. Without it, the chart makes random ones.
  existingSecret: ""

# Every listener speaks TLS. With neither a secret nor an issuer, the chart makes an authority.
tls:
  existingSecret: "" # One with tls.crt, tls.key and ca.crt.
  issuerRef: {} # A cert-manager issuer: name and kind.
  hosts: [] # The names and addresses at which participants and staff reach this site.

kafka:
  # A Kafka that you run. With any brokers here, the chart runs none.
  external:
    brokers: [] # host:port
    topicPrefix: ""
    tls: true
    caSecret: "" # One with ca.crt. Without it, the public authorities are trusted.
    certSecret: "" # One with tls.crt and tls.key, if the brokers ask for a certificate.
    sasl: "" # PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512
    saslSecret: "" # One with username and password.

  # The chart's own. List every site's nodes: a release runs those whose `site` is its own.
  # With two sites, each needs a `host` that leads to its Service from all of them.
  nodes:
    - { id: 1, roles: [broker, controller] }
    - { id: 2, roles: [broker, controller] }
    - { id: 3, roles: [broker, controller] }
  image: apache/kafka:4.4.0
  javaOptions: -Xms1g -Xmx1g -XX:MaxGCPauseMillis=20
  properties: {} # Over those of templates/_kafka.tpl.
  service: { type: ClusterIP, annotations: {} } # In an annotation, {host} is the node's.
  storage: { size: 100Gi, className: "" }
  resources:
    requests: { cpu: 500m, memory: 2Gi }
    limits: { memory: 4Gi }
  # Praya's image, beside each node. It says whether the node is in sync, and renews its certificate.
  sidecar:
    resources:
      requests: { cpu: 10m, memory: 128Mi }
      limits: { memory: 256Mi }

# Each list holds NetworkPolicy peers. Whatever none names is refused.
networkPolicy:
  enabled: true
  participants: [podSelector: {}] # May reach the gateways.
  staff: [podSelector: {}] # May reach control.
  monitoring: # May read the status ports.
    - podSelector: {}
    - namespaceSelector:
        matchLabels: { kubernetes.io/metadata.name: monitoring }
  kafka: [] # An outside Kafka's brokers, or all three sites' networks.

monitoring:
  serviceMonitor: false # These two need the Prometheus Operator.
  alerts: false
  dashboards: false # A ConfigMap that Grafana's sidecar finds.
  interval: 10s
  labels: {} # By which your Prometheus selects them.
