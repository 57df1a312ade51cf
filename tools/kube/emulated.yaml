# For nodes that qemu emulates. Even on their slow clock they are busy, so the pods beat less often,
# wait longer and ask for less. release.py lengthens Kafka's own timeouts.
probePatience: 3
settings:
  PRAYA_HEARTBEAT_MS: 1000
  PRAYA_RISK_BEAT_MS: 1000
  PRAYA_PUBLISH_MS: 200
  PRAYA_KAFKA_PATIENCE: 5
  PRAYA_LAG_MS: 5000
  PRAYA_OUTAGE_MS: 60000
  PRAYA_STUCK_SECONDS: 120

matching: &small
  resources: { requests: { cpu: 20m, memory: 128Mi } }
gateway: *small
control: *small
risk: *small
clearing: *small
marketdata: *small
statistics: *small
jobs: *small

kafka:
  javaOptions: -Xmx512m -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:-UsePerfData
  properties: { num.network.threads: 1, num.io.threads: 2, log.cleaner.dedupe.buffer.size: 2097152 }
  resources: { requests: { cpu: 60m, memory: 512Mi } }
