# Each alert has a section in docs/reference/runbook.md. Targets need the labels `venue` and `component`, and
# on a venue with two sites `site`. Each rule holds whether a Prometheus sees one site or both.
groups:
  - name: praya-log
    rules:
      - alert: PrayaWritesStopped
        expr: min by (venue, site) (max by (venue, site, shard) (praya_log_writable)) == 0
        for: 10s
        labels: { severity: critical }
        annotations:
          summary: No gateway can write to a shard's log, so its orders are not acknowledged
          runbook: docs/reference/runbook.md#prayawritesstopped
      - alert: PrayaOnOneSite
        expr: max by (venue, site) (praya_log_one_site{site!=""}) == 1
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: Writes go to one site, and losing it would lose acknowledged orders
          runbook: docs/reference/runbook.md#prayaononesite
      - alert: PrayaWentAlone
        # Nobody asked for it, so it is told at once, and even if it is soon over.
        expr: time() - max by (venue, site) (praya_site_went_alone_seconds > 0) < 900
        labels: { severity: critical }
        annotations:
          summary: The other site was lost, and the active one went on alone
          runbook: docs/reference/runbook.md#prayawentalone
      - alert: PrayaBrokerBehind
        expr: max by (venue, site) (praya_log_brokers_behind) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Brokers down or not in sync: {{ $value }}"
          runbook: docs/reference/runbook.md#prayabrokerbehind
      - alert: PrayaLogSlow
        # Over longer than a minute, the pauses of a roll of Kafka's nodes would run together.
        expr: |
          histogram_quantile(0.99, sum by (venue, site, shard, le) (
            rate(praya_append_seconds_bucket[1m]))) > 0.1
          or sum by (venue, site, shard) (rate(praya_append_failures_total[1m])) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Appends to shard {{ $labels.shard }} are slow, or fail
          runbook: docs/reference/runbook.md#prayalogslow
      - alert: PrayaLogNotTrimmed
        # The 7 is `--keep-days`, and the chart puts `archive.keepDays` in its place. The log also has
        # the day in progress, and a late run is given half a day.
        expr: (time() - min by (venue, site) (praya_log_start_seconds)) / 86400 - 1.5 > 7
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The archive has not trimmed the log, so Kafka's volumes are filling
          runbook: docs/reference/runbook.md#prayalognottrimmed
      - alert: PrayaNoActiveSite
        expr: max by (venue, site) (praya_site_epoch{site!=""}) == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No site is active, so no gateway takes orders
          runbook: docs/reference/runbook.md#prayanoactivesite
      - alert: PrayaSnapshotsFailing
        expr: sum by (venue, site, service) (increase(praya_snapshot_failures_total[30m])) > 0
        for: 35m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.service }} keeps failing to write snapshots"
          runbook: docs/reference/runbook.md#prayasnapshotsfailing
      - alert: PrayaSnapshotPassedOver
        # A service counts these as it starts, before any scrape, so `increase` would see none.
        expr: |
          max by (venue, site, service) (praya_snapshots_passed_over_total > 0
            unless praya_snapshots_passed_over_total == praya_snapshots_passed_over_total offset 30m)
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.service }} found saved state that was damaged or did not fit"
          runbook: docs/reference/runbook.md#prayasnapshotpassedover

  - name: praya-market
    rules:
      - alert: PrayaShardSilent
        expr: min by (venue, site, shard) (praya_chain_silence_seconds) > 5
        labels: { severity: critical }
        annotations:
          summary: No reader has had an event from shard {{ $labels.shard }} for five seconds
          runbook: docs/reference/runbook.md#prayashardsilent
      - alert: PrayaShardStuck
        expr: max by (venue, site, service) (praya_stuck_record) > 0
        labels: { severity: critical }
        annotations:
          summary: 'Record {{ printf "%.0f" $value }} crashes {{ $labels.service }}'
          runbook: docs/reference/runbook.md#prayashardstuck
      - alert: PrayaReplicaDisagrees
        # It says so only for a while, and then exits.
        expr: max by (venue, site, service) (max_over_time(praya_replica_disagrees[15m])) == 1
        labels: { severity: critical }
        annotations:
          summary: A replica of {{ $labels.service }} makes other events than the log holds
          runbook: docs/reference/runbook.md#prayareplicadisagrees
      - alert: PrayaMatchingBehind
        expr: min by (venue, site, shard) (praya_gateway_lag_seconds) > 1
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: Shard {{ $labels.shard }} is behind, so the gateways refuse new orders
          runbook: docs/reference/runbook.md#prayamatchingbehind
      - alert: PrayaRiskBehind
        expr: min by (venue, site) (praya_risk_lag_seconds) > 1.5
        for: 20s
        labels: { severity: critical }
        annotations:
          summary: Risk is falling behind, so shares of limits move late and breaches are blocked late
          runbook: docs/reference/runbook.md#prayariskbehind
      - alert: PrayaMarketHalted
        expr: max by (venue, site, shard) (praya_halted) == 1
        labels: { severity: warning }
        annotations:
          summary: Shard {{ $labels.shard }} is halted, after an outage or a change of site
          runbook: docs/reference/runbook.md#prayamarkethalted
      - alert: PrayaCalendarEnding
        expr: min by (venue, site) (praya_calendar_days_left) <= 180
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The market will not open next year, as its holidays are not loaded
          runbook: docs/reference/runbook.md#prayacalendarending

  - name: praya-services
    rules:
      - alert: PrayaUnwatched
        expr: absent(praya_ready)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: Prometheus hears from no Praya service
          runbook: docs/reference/runbook.md#prayaunwatched
      - alert: PrayaServiceDown
        # The day's look back remembers a service whose every process is gone.
        expr: |
          max by (venue, site, service) (max_over_time(praya_ready[1d]))
          unless max by (venue, site, service) (praya_ready) == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: No copy of {{ $labels.service }} is ready
          runbook: docs/reference/runbook.md#prayaservicedown
      - alert: PrayaNoStandby
        expr: sum by (venue, site, service) (praya_ready{service=~"gateway|matching-.+"}) == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Only one copy of {{ $labels.service }} is ready
          runbook: docs/reference/runbook.md#prayanostandby
      - alert: PrayaProcessStopped
        # A roll makes new pods, so a new start under one `pod_uid` is a crash. A target without
        # that label may have been restarted on purpose, and is allowed two.
        expr: |
          max by (venue, site, instance) (
            changes(process_start_time_seconds{venue!="", component!="", pod_uid!=""}[15m]) > 0
            or changes(process_start_time_seconds{venue!="", component!=""}[15m]) > 2
            or avg_over_time(up{venue!="", component!=""}[5m]) == 0 and up offset 5m and up)
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has crashed, or does not answer"
          runbook: docs/reference/runbook.md#prayaprocessstopped
      - alert: PrayaCertificateExpiring
        expr: min by (venue, site) (praya_tls_expiry_seconds) - time() < 21 * 86400
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A certificate that is in use ends within three weeks
          runbook: docs/reference/runbook.md#prayacertificateexpiring
      - alert: PrayaCertificateRefused
        expr: max by (venue, site) (praya_tls_renewal_refused == 1 or praya_kafka_certificate_stale == 1)
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: A renewed certificate cannot be used, so the old one is kept
          runbook: docs/reference/runbook.md#prayacertificaterefused
      - alert: PrayaKafkaRestartDue
        expr: min by (venue, site, instance) (praya_kafka_restart_due_seconds) - time() < 21 * 86400
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} must be restarted, or it will lose the controllers' quorum"
          runbook: docs/reference/runbook.md#prayakafkarestartdue

  - name: praya-clearing
    rules:
      - alert: PrayaSettlementHeld
        expr: max by (venue, site) (praya_clearing_settlements_held) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: An expired month has positions and no final settlement price
          runbook: docs/reference/runbook.md#prayasettlementheld
      - alert: PrayaDealFileFailing
        expr: sum by (venue, site) (rate(praya_clearing_file_failures_total[1m])) > 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The day's deal file cannot be written
          runbook: docs/reference/runbook.md#prayadealfilefailing
