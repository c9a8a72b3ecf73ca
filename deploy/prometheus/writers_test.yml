rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: shard 1 has only a standby for five minutes, while shard 0 has two writers
    interval: 1m
    input_series:
      - {series: 'streamer_shards{job="spanstream", instance="a", shard="all"}', values: 2x20}
      - {series: 'streamer_shards{job="spanstream", instance="b", shard="all"}', values: 2x20}
      - {series: 'streamer_writing{job="spanstream", instance="a", shard="0"}', values: 1x20}
      - {series: 'streamer_writing{job="spanstream", instance="b", shard="0"}', values: 1x20}
      - {series: 'streamer_writing{job="spanstream", instance="b", shard="1"}', values: 1x4 0x4 1x10}
    alert_rule_test:
      - {alertname: SpanstreamShardWithoutWriter, eval_time: 6m, exp_alerts: []}
      - alertname: SpanstreamShardWithoutWriter
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, job: spanstream}
            exp_annotations:
              summary: A shard of spanstream has no writer.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamshardwithoutwriter
      - {alertname: SpanstreamShardWithoutWriter, eval_time: 10m, exp_alerts: []}

  - name: a standby takes over within a minute
    interval: 1m
    input_series:
      - {series: 'streamer_shards{job="spanstream", instance="a", shard="all"}', values: 1x4 stale}
      - {series: 'streamer_shards{job="spanstream", instance="b", shard="all"}', values: 1x20}
      - {series: 'streamer_writing{job="spanstream", instance="a", shard="0"}', values: 1x4 stale}
      - {series: 'streamer_writing{job="spanstream", instance="b", shard="0"}', values: 0x5 1x14}
    alert_rule_test:
      - {alertname: SpanstreamShardWithoutWriter, eval_time: 5m, exp_alerts: []}
      - {alertname: SpanstreamShardWithoutWriter, eval_time: 8m, exp_alerts: []}
      - {alertname: SpanstreamShardWithoutWriter, eval_time: 15m, exp_alerts: []}

  - name: only a replica is left
    interval: 1m
    input_series:
      - {series: 'streamer_shards{job="spanstream", instance="replica", shard="all"}', values: 2x20}
    alert_rule_test:
      - alertname: SpanstreamShardWithoutWriter
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, job: spanstream}
            exp_annotations:
              summary: A shard of spanstream has no writer.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamshardwithoutwriter

  - name: every process is gone, and another stream is well
    interval: 1m
    input_series:
      - {series: 'streamer_shards{job="spanstream", instance="a", shard="all"}', values: 1x4 stale}
      - {series: 'streamer_writing{job="spanstream", instance="a", shard="0"}', values: 1x4 stale}
      - {series: 'streamer_shards{job="spanstream-roads", instance="b", shard="all"}', values: 1x130}
      - {series: 'streamer_writing{job="spanstream-roads", instance="b", shard="0"}', values: 1x130}
    alert_rule_test:
      - {alertname: SpanstreamShardWithoutWriter, eval_time: 4m, exp_alerts: []}
      - alertname: SpanstreamShardWithoutWriter
        eval_time: 2h
        exp_alerts:
          - exp_labels: {severity: critical, job: spanstream}
            exp_annotations:
              summary: A shard of spanstream has no writer.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamshardwithoutwriter

  - name: a stream is migrated to fewer shards
    interval: 1m
    input_series:
      - {series: 'streamer_shards{job="spanstream", instance="a", shard="all"}', values: 2x4 stale}
      - {series: 'streamer_writing{job="spanstream", instance="a", shard="0"}', values: 1x4 stale}
      - {series: 'streamer_writing{job="spanstream", instance="a", shard="1"}', values: 1x4 stale}
      - {series: 'streamer_shards{job="spanstream", instance="b", shard="0"}', values: _x5 1x15}
      - {series: 'streamer_writing{job="spanstream", instance="b", shard="0"}', values: _x5 1x15}
    alert_rule_test:
      - {alertname: SpanstreamShardWithoutWriter, eval_time: 15m, exp_alerts: []}

  - name: shard 0 has two writers; shard 1 has them for a moment, and shard 0 of another stream is no rival
    interval: 1m
    input_series:
      - {series: 'streamer_writing{job="spanstream", instance="a", shard="0"}', values: 1x20}
      - {series: 'streamer_writing{job="spanstream", instance="b", shard="0"}', values: 0x1 1x9 0x8}
      - {series: 'streamer_writing{job="spanstream", instance="a", shard="1"}', values: 1x2 0x17}
      - {series: 'streamer_writing{job="spanstream", instance="b", shard="1"}', values: 0x1 1x18}
      - {series: 'streamer_writing{job="spanstream-roads", instance="c", shard="0"}', values: 1x20}
    alert_rule_test:
      - {alertname: SpanstreamRivalWriters, eval_time: 6m, exp_alerts: []}
      - alertname: SpanstreamRivalWriters
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, job: spanstream, shard: "0"}
            exp_annotations:
              summary: Several processes write shard 0 of spanstream.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamrivalwriters
      - {alertname: SpanstreamRivalWriters, eval_time: 13m, exp_alerts: []}

  - name: shard 0 recovers every minute; shard 1 once, on each of two members
    interval: 1m
    input_series:
      - {series: 'streamer_recoveries_total{job="spanstream", instance="a", shard="0"}', values: 1+1x10 11x25}
      - {series: 'streamer_recoveries_total{job="spanstream", instance="a", shard="1"}', values: 0 1x35}
      - {series: 'streamer_recoveries_total{job="spanstream", instance="b", shard="1"}', values: 0x4 1x30}
    alert_rule_test:
      - {alertname: SpanstreamRecoveryLoop, eval_time: 2m, exp_alerts: []}
      - alertname: SpanstreamRecoveryLoop
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, job: spanstream, shard: "0"}
            exp_annotations:
              summary: Shard 0 of spanstream keeps dropping its state and recovering.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamrecoveryloop
      - {alertname: SpanstreamRecoveryLoop, eval_time: 30m, exp_alerts: []}

  - name: one group rebalances every minute; another is restarted in turn
    interval: 1m
    input_series:
      - {series: 'streamer_rebalances_total{job="spanstream", instance="a", shard="all"}', values: 0+1x30 30x15}
      - {series: 'streamer_rebalances_total{job="spanstream", instance="b", shard="all"}', values: 0+1x30 30x15}
      - {series: 'streamer_rebalances_total{job="spanstream-roads", instance="c", shard="all"}', values: 0+2x6 12x40}
    alert_rule_test:
      - {alertname: SpanstreamRebalanceStorm, eval_time: 15m, exp_alerts: []}
      - alertname: SpanstreamRebalanceStorm
        eval_time: 26m
        exp_alerts:
          - exp_labels: {severity: warning, job: spanstream}
            exp_annotations:
              summary: The group of spanstream keeps rebalancing.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamrebalancestorm
      - {alertname: SpanstreamRebalanceStorm, eval_time: 42m, exp_alerts: []}

  - name: the only process started without Kafka, so it does not know the count of shards
    interval: 1m
    input_series:
      - {series: 'streamer_shards{job="spanstream", instance="a", shard="0"}', values: 0x10}
      - {series: 'streamer_writing{job="spanstream", instance="a", shard="0"}', values: 0x10}
    alert_rule_test:
      - alertname: SpanstreamShardWithoutWriter
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, job: spanstream}
            exp_annotations:
              summary: A shard of spanstream has no writer.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamshardwithoutwriter
