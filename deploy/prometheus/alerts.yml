# Each stream is one Prometheus job, with "spanstream" in its name, that scrapes all of its members and replicas.
# A critical alert means that subscribers get no diffs, late ones or wrong ones.
groups:
  - name: spanstream-processes
    rules:
      - alert: SpanstreamDown
        expr: up{job=~".*spanstream.*"} == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamdown

      - alert: SpanstreamNotReady
        expr: min by (job, instance) (streamer_ready) == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is still recovering, cannot reach Kafka, or waits for the schema registry."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamnotready

      - alert: SpanstreamRestarting
        expr: changes(process_start_time_seconds{job=~".*spanstream.*"}[30m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps restarting."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamrestarting

      - alert: SpanstreamMemoryShort
        # Work that is taken back and shed again keeps the alert firing.
        expr: max by (job, instance) (max_over_time(streamer_memory_shed[10m])) == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is near its memory limit, and has shed optional work."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreammemoryshort

      - alert: SpanstreamKafkaErrors
        # The window is shorter than "for", so that one burst, as when a leader moves, passes.
        expr: sum by (job, instance, request) (increase(streamer_kafka_errors_total[5m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.request }} requests of {{ $labels.instance }} keep failing."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamkafkaerrors

  - name: spanstream-writers
    rules:
      - alert: SpanstreamShardWithoutWriter
        # With every process gone, or started without Kafka, none knows the count of shards. It is remembered for a day, and is at least 1.
        expr: |
          (max by (job) (streamer_shards > 0) or clamp_min(max by (job) (max_over_time(streamer_shards[1d])), 1))
          > (sum by (job) (max by (job, shard) (streamer_writing)) or 0 * max by (job) (last_over_time(streamer_shards[1d])))
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "A shard of {{ $labels.job }} has no writer."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamshardwithoutwriter

      - alert: SpanstreamRivalWriters
        expr: sum by (job, shard) (streamer_writing) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Several processes write shard {{ $labels.shard }} of {{ $labels.job }}."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamrivalwriters

      - alert: SpanstreamRecoveryLoop
        expr: max by (job, shard) (increase(streamer_recoveries_total[15m])) > 5
        labels: {severity: warning}
        annotations:
          summary: "Shard {{ $labels.shard }} of {{ $labels.job }} keeps dropping its state and recovering."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamrecoveryloop

      - alert: SpanstreamRebalanceStorm
        # A rolling restart is a burst, which leaves the window before "for" is over.
        expr: max by (job) (increase(streamer_rebalances_total[10m])) > 3
        for: 20m
        labels: {severity: warning}
        annotations:
          summary: "The group of {{ $labels.job }} keeps rebalancing."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamrebalancestorm

  - name: spanstream-stream
    rules:
      - alert: SpanstreamLagGrowing
        expr: |
          sum by (job, instance, shard) (streamer_input_lag) > 10000
          and sum by (job, instance, shard) (deriv(streamer_input_lag[5m])) > 0
          and on (job, instance, shard) streamer_writing == 1
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "Shard {{ $labels.shard }} of {{ $labels.job }} is falling behind its input."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamlaggrowing

      - alert: SpanstreamStalled
        expr: |
          sum by (job, instance, shard) (streamer_input_lag) > 0
          and on (job, instance, shard) changes(streamer_diff_seq[5m]) == 0
          and on (job, instance, shard) streamer_writing == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Shard {{ $labels.shard }} of {{ $labels.job }} has input waiting, and publishes nothing."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamstalled

      - alert: SpanstreamAuditViolation
        # Not a rate: one violation counts for as long as the process holds the shard.
        expr: sum by (job, instance, shard) (streamer_audit_violations_total) > 0
        labels: {severity: critical}
        annotations:
          summary: "The spanner of shard {{ $labels.shard }} of {{ $labels.job }} has broken its promise."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamauditviolation

      - alert: SpanstreamOverCap
        expr: max by (job, shard) (streamer_over_cap_vertices and streamer_writing == 1) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Shard {{ $labels.shard }} of {{ $labels.job }} has vertices with more spanner edges than their cap."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamovercap

      - alert: SpanstreamSplit
        # Not the count of components, which also rises when a new part of the graph arrives before its links to the rest.
        expr: max by (job) (streamer_cut_off_vertices) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "The graph of {{ $labels.job }} has split. Vertices cut off: {{ $value }}."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamsplit

      - alert: SpanstreamBadRecords
        # increase() misses what a new process, or a shard's new writer, counts before its first scrape.
        expr: |
          sum by (job, outcome) (
            increase(streamer_events_total{kind="bad"}[15m]) > 0
            or (streamer_events_total{kind="bad"} > 0 unless last_over_time(streamer_events_total{kind="bad"}[1d] offset 15m))
          )
        labels: {severity: warning}
        annotations:
          summary: "The input of {{ $labels.job }} has records that are no events."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreambadrecords

      - alert: SpanstreamSpreadKeys
        expr: |
          sum by (job) (
            increase(streamer_spread_events_total[15m]) > 0
            or (streamer_spread_events_total > 0 unless last_over_time(streamer_spread_events_total[1d] offset 15m))
          )
        labels: {severity: warning}
        annotations:
          summary: "A producer of {{ $labels.job }} sends one edge to several partitions."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamspreadkeys

  - name: spanstream-readers
    rules:
      - alert: SpanstreamQueriesBehind
        # Against the writer's past, since two processes are never scraped at the same moment.
        expr: |
          streamer_query_seq < on (job, shard) group_left max by (job, shard) (streamer_diff_seq offset 2m)
          and on (job, instance) min by (job, instance) (streamer_ready) == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} answers from an old state of shard {{ $labels.shard }}."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamqueriesbehind

      - alert: SpanstreamTableBehind
        # Without --table-topic the gauge is always 0, so it counts only for a stream that had a table within a day.
        expr: |
          max by (job) (max_over_time(streamer_table_current[10m])) == 0
          and max by (job) (max_over_time(streamer_table_current[1d])) == 1
        labels: {severity: warning}
        annotations:
          summary: "The table topic of {{ $labels.job }} is not up to date."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamtablebehind

      - alert: SpanstreamPeersBehind
        expr: |
          max by (job) (max_over_time(streamer_peers_current[10m])) == 0
          and max by (job) (max_over_time(streamer_peers_current[1d])) == 1
        labels: {severity: warning}
        annotations:
          summary: "The peers topic of {{ $labels.job }} is not up to date."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreampeersbehind

  - name: spanstream-watches
    rules:
      - alert: SpanstreamWatchHolds
        # A standby has the gauges too, so they are taken together.
        expr: max by (job, watch) (streamer_watch_holds) == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "The watch {{ $labels.watch }} of {{ $labels.job }} holds."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamwatchholds

      - alert: SpanstreamWatchesSkipping
        expr: sum by (job, instance) (increase(streamer_watch_skipped_batches_total[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot judge its watches after every batch."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamwatchesskipping

      - alert: SpanstreamAlertsBehind
        # Sooner than the 10 minutes after which checkpoints stop waiting for the topic.
        expr: |
          max by (job) (max_over_time(streamer_alerts_current[5m])) == 0
          and max by (job) (max_over_time(streamer_alerts_current[1d])) == 1
        labels: {severity: warning}
        annotations:
          summary: "The alert topic of {{ $labels.job }} is not up to date."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamalertsbehind

  - name: spanstream-checkpoints
    rules:
      - alert: SpanstreamCheckpointStale
        # An idle stream takes no checkpoints, so age counts only while there is something to save.
        expr: |
          time() - streamer_checkpoint_last_success_timestamp_seconds > 15 * 60
          and streamer_diff_seq > streamer_checkpoint_seq
          and streamer_writing == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Shard {{ $labels.shard }} of {{ $labels.job }} has no recent checkpoint."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamcheckpointstale

      - alert: SpanstreamCheckpointFailing
        # Recovery finds an unreadable one at the start, which is usually before the first scrape.
        expr: |
          sum by (job, instance, outcome) (
            increase(streamer_checkpoints_total{outcome!="written"}[15m]) > 0
            or (streamer_checkpoints_total{outcome!="written"} > 0 unless last_over_time(streamer_checkpoints_total{outcome!="written"}[1d] offset 15m))
          )
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} could not write a checkpoint, or could not read one."
          runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamcheckpointfailing
