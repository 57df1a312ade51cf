# A Kafka that you run, over TLS and SCRAM. Make the two secrets first.
kafka:
  external:
    brokers: [kafka-1.example.com:9094, kafka-2.example.com:9094, kafka-3.example.com:9094]
    topicPrefix: praya.
    caSecret: kafka-ca
    sasl: SCRAM-SHA-512
    saslSecret: kafka-login
networkPolicy:
  kafka: [ipBlock: { cidr: 10.9.0.0/24 }]
