# A test venue on one machine, with one broker and no TLS. Its ports are on loopback only.
# docs/reference/kubernetes.md says how to start it.
name: praya

x-locked: &locked
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

x-settings: &settings
  PRAYA_LOG: kafka://kafka:9092
  PRAYA_SHARDS: "2"
  PRAYA_HOST: 0.0.0.0
  PRAYA_ALLOW_PLAINTEXT: "true"
  PRAYA_STATUS_PORT: "7402"
  PRAYA_WAIT: "true"
  PRAYA_SERVICE_KEY: ${PRAYA_SERVICE_KEY:?set it to 32 or more random characters}
  PRAYA_RISK_ADDRESS: risk:7404
  PRAYA_CLEARING_ADDRESS: clearing:7406
  PRAYA_MARKETDATA_ADDRESS: marketdata:7412
  PRAYA_STATISTICS_ADDRESS: statistics:7414

x-service: &service
  <<: *locked
  image: praya:local
  pull_policy: never
  environment: *settings
  depends_on:
    init: { condition: service_completed_successfully }
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - from urllib.request import urlopen; urlopen("http://localhost:7402/readyz")
    interval: 10s
    start_period: 2m

services:
  kafka:
    <<: *locked
    image: apache/kafka:4.4.0
    environment: { CLASSPATH: /opt/kafka/libs/* }
    entrypoint: [sh, -ec]
    command:
      - |
        java kafka.tools.StorageTool format --ignore-formatted \
          --cluster-id=praya-compose-venue-0A --config=/etc/praya/kafka.properties
        exec java -Dlog4j2.level=INFO -Xmx512m kafka.Kafka /etc/praya/kafka.properties
    volumes: ["kafka:/var/lib/kafka/data", "./compose/kafka.properties:/etc/praya/kafka.properties:ro"]
    healthcheck:
      test: [CMD, nc, -z, kafka, "9092"]
      interval: 5s
      start_period: 2m

  init:
    <<: *locked
    image: praya:local
    pull_policy: build
    build: { context: .., dockerfile: deploy/Dockerfile }
    command: [init, --test]
    environment:
      <<: *settings
      PRAYA_ADMIN_PASSWORD: ${PRAYA_ADMIN_PASSWORD:?set it to 12 or more characters}
    restart: on-failure
    depends_on:
      kafka: { condition: service_healthy }

  matching-0: { <<: *service, command: [serve, matching, --shard=0] }
  matching-1: { <<: *service, command: [serve, matching, --shard=1] }
  risk: { <<: *service, command: [serve, risk] }
  marketdata: { <<: *service, command: [serve, marketdata] }
  statistics: { <<: *service, command: [serve, statistics] }

  clearing:
    <<: *service
    command: [serve, clearing, --clearing-dir=/var/lib/praya/clearing]
    hostname: clearing # `praya archive` knows the ledger by it.
    volumes: ["clearing:/var/lib/praya"]

  gateway:
    <<: *service
    command:
      [serve, gateway, --index-dir=/var/lib/praya/index, --fix-port=7409, --terminal-port=7408, --binary-port=7417]
    volumes: ["gateway:/var/lib/praya"]
    ports: ["127.0.0.1:7400:7400", "127.0.0.1:7408:7408", "127.0.0.1:7409:7409", "127.0.0.1:7417:7417"]

  control:
    <<: *service
    command: [serve, control, --skip-closed, --console-port=7403]
    ports: ["127.0.0.1:7401:7401", "127.0.0.1:7403:7403"]

  archive:
    <<: *service
    command: [archive, /var/lib/praya/archive, --every=3600]
    healthcheck: { disable: true }
    volumes: ["archive:/var/lib/praya"]

  prometheus:
    <<: *locked
    profiles: [monitoring]
    image: prom/prometheus:v3.5.0
    volumes:
      - prometheus:/prometheus
      - ./compose/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ../charts/praya/files/alerts.yaml:/etc/prometheus/alerts.yaml:ro
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    <<: *locked
    profiles: [monitoring]
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${PRAYA_ADMIN_PASSWORD:?set it to 12 or more characters}
    volumes:
      - grafana:/var/lib/grafana
      - ./compose/grafana-source.yaml:/etc/grafana/provisioning/datasources/praya.yaml:ro
      - ./compose/grafana-dashboards.yaml:/etc/grafana/provisioning/dashboards/praya.yaml:ro
      - ../charts/praya/files/dashboards:/etc/praya/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]

volumes: { kafka: {}, clearing: {}, archive: {}, gateway: {}, prometheus: {}, grafana: {} }
