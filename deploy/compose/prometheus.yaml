global: { scrape_interval: 10s, evaluation_interval: 10s }
rule_files: [/etc/prometheus/alerts.yaml]
scrape_configs:
  - job_name: praya
    static_configs:
      - labels: { venue: praya }
        targets:
          - gateway:7402
          - control:7402
          - matching-0:7402
          - matching-1:7402
          - risk:7402
          - clearing:7402
          - marketdata:7402
          - statistics:7402
    relabel_configs:
      - { source_labels: [__address__], regex: "([a-z]+).*", target_label: component }
