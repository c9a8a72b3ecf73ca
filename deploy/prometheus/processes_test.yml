rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a is down for five minutes; b misses one scrape, and another job is not ours
    interval: 1m
    input_series:
      - {series: 'up{job="spanstream", instance="a"}', values: 1x4 0x4 1x5}
      - {series: 'up{job="spanstream", instance="b"}', values: 1x4 0 1x9}
      - {series: 'up{job="node", instance="c"}', values: 0x15}
    alert_rule_test:
      - {alertname: SpanstreamDown, eval_time: 6m, exp_alerts: []}
      - alertname: SpanstreamDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, job: spanstream, instance: a}
            exp_annotations:
              summary: a cannot be scraped.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamdown
      - {alertname: SpanstreamDown, eval_time: 10m, exp_alerts: []}

  - name: one shard of a stays unready; b recovers in three minutes
    interval: 1m
    input_series:
      - {series: 'streamer_ready{job="spanstream", instance="a", shard="0"}', values: 1x20}
      - {series: 'streamer_ready{job="spanstream", instance="a", shard="1"}', values: 0x9 1x10}
      - {series: 'streamer_ready{job="spanstream", instance="a", shard="all"}', values: 0x9 1x10}
      - {series: 'streamer_ready{job="spanstream", instance="b", shard="0"}', values: 0x2 1x17}
    alert_rule_test:
      - {alertname: SpanstreamNotReady, eval_time: 4m, exp_alerts: []}
      - alertname: SpanstreamNotReady
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, job: spanstream, instance: a}
            exp_annotations:
              summary: a is still recovering, cannot reach Kafka, or waits for the schema registry.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamnotready
      - {alertname: SpanstreamNotReady, eval_time: 10m, exp_alerts: []}

  - name: a starts every minute for a while; b is upgraded once
    interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="spanstream", instance="a"}', values: 0+60x5 300x40}
      - {series: 'process_start_time_seconds{job="spanstream", instance="b"}', values: 0 60x45}
      - {series: 'process_start_time_seconds{job="node", instance="c"}', values: 0+60x45}
    alert_rule_test:
      - {alertname: SpanstreamRestarting, eval_time: 3m, exp_alerts: []}
      - alertname: SpanstreamRestarting
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, job: spanstream, instance: a}
            exp_annotations:
              summary: a keeps restarting.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamrestarting
      - {alertname: SpanstreamRestarting, eval_time: 40m, exp_alerts: []}

  - name: produce keeps failing; fetch fails in one burst
    interval: 1m
    input_series:
      - {series: 'streamer_kafka_errors_total{job="spanstream", instance="a", shard="0", request="produce"}', values: 0+3x20 60x10}
      - {series: 'streamer_kafka_errors_total{job="spanstream", instance="a", shard="0", request="fetch"}', values: 0 50 100x30}
    alert_rule_test:
      - {alertname: SpanstreamKafkaErrors, eval_time: 10m, exp_alerts: []}
      - alertname: SpanstreamKafkaErrors
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: warning, job: spanstream, instance: a, request: produce}
            exp_annotations:
              summary: The produce requests of a keep failing.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamkafkaerrors
      - {alertname: SpanstreamKafkaErrors, eval_time: 28m, exp_alerts: []}

  - name: a sheds two kinds of work and takes them back; b sheds nothing
    interval: 1m
    input_series:
      - {series: 'streamer_memory_shed{job="spanstream", instance="a", work="rebuilds"}', values: 0x4 1x4 0x15}
      - {series: 'streamer_memory_shed{job="spanstream", instance="a", work="oracle_indexes"}', values: 0x5 1x1 0x17}
      - {series: 'streamer_memory_shed{job="spanstream", instance="b", work="rebuilds"}', values: 0x25}
    alert_rule_test:
      - {alertname: SpanstreamMemoryShort, eval_time: 4m, exp_alerts: []}
      - alertname: SpanstreamMemoryShort
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, job: spanstream, instance: a}
            exp_annotations:
              summary: a is near its memory limit, and has shed optional work.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreammemoryshort
      - {alertname: SpanstreamMemoryShort, eval_time: 21m, exp_alerts: []}
