rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: the stream goes on for half an hour without a checkpoint
    interval: 1m
    input_series:
      - {series: 'streamer_writing{job="spanstream", instance="a", shard="0"}', values: 1x40}
      - {series: 'streamer_diff_seq{job="spanstream", instance="a", shard="0"}', values: 1+1x40}
      - {series: 'streamer_checkpoint_seq{job="spanstream", instance="a", shard="0"}', values: 1x29 31+1x10}
      - {series: 'streamer_checkpoint_last_success_timestamp_seconds{job="spanstream", instance="a", shard="0"}', values: 0x29 1800+60x10}
    alert_rule_test:
      - {alertname: SpanstreamCheckpointStale, eval_time: 25m, exp_alerts: []}
      - alertname: SpanstreamCheckpointStale
        eval_time: 26m
        exp_alerts:
          - exp_labels: {severity: warning, job: spanstream, instance: a, shard: "0"}
            exp_annotations:
              summary: Shard 0 of spanstream has no recent checkpoint.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamcheckpointstale
      - {alertname: SpanstreamCheckpointStale, eval_time: 30m, exp_alerts: []}

  - name: an idle stream, and a standby that trails its writer
    interval: 1m
    input_series:
      - {series: 'streamer_writing{job="spanstream", instance="a", shard="0"}', values: 1x40}
      - {series: 'streamer_diff_seq{job="spanstream", instance="a", shard="0"}', values: 7x40}
      - {series: 'streamer_checkpoint_seq{job="spanstream", instance="a", shard="0"}', values: 7x40}
      - {series: 'streamer_checkpoint_last_success_timestamp_seconds{job="spanstream", instance="a", shard="0"}', values: 0x40}
      - {series: 'streamer_writing{job="spanstream", instance="b", shard="0"}', values: 0x40}
      - {series: 'streamer_diff_seq{job="spanstream", instance="b", shard="0"}', values: 7x40}
      - {series: 'streamer_checkpoint_seq{job="spanstream", instance="b", shard="0"}', values: 1x40}
      - {series: 'streamer_checkpoint_last_success_timestamp_seconds{job="spanstream", instance="b", shard="0"}', values: 0x40}
    alert_rule_test:
      - {alertname: SpanstreamCheckpointStale, eval_time: 40m, exp_alerts: []}

  - name: a cannot write one, and b cannot read one
    interval: 1m
    input_series:
      - {series: 'streamer_checkpoints_total{job="spanstream", instance="a", shard="0", outcome="failed"}', values: 0x4 1x25}
      - {series: 'streamer_checkpoints_total{job="spanstream", instance="a", shard="0", outcome="written"}', values: 0+1x30}
      - {series: 'streamer_checkpoints_total{job="spanstream", instance="b", shard="1", outcome="unreadable"}', values: 0x4 1x25}
    alert_rule_test:
      - {alertname: SpanstreamCheckpointFailing, eval_time: 4m, exp_alerts: []}
      - alertname: SpanstreamCheckpointFailing
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, job: spanstream, instance: a, outcome: failed}
            exp_annotations:
              summary: a could not write a checkpoint, or could not read one.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamcheckpointfailing
          - exp_labels: {severity: warning, job: spanstream, instance: b, outcome: unreadable}
            exp_annotations:
              summary: b could not write a checkpoint, or could not read one.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamcheckpointfailing
      - {alertname: SpanstreamCheckpointFailing, eval_time: 22m, exp_alerts: []}

  - name: a new process has found an unreadable one by its first scrape, and is later out of reach for a while
    interval: 1m
    input_series:
      - {series: 'streamer_checkpoints_total{job="spanstream", instance="a", shard="0", outcome="unreadable"}', values: _x5 1x24 stale _x9 1x20}
    alert_rule_test:
      - alertname: SpanstreamCheckpointFailing
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, job: spanstream, instance: a, outcome: unreadable}
            exp_annotations:
              summary: a could not write a checkpoint, or could not read one.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamcheckpointfailing
      - {alertname: SpanstreamCheckpointFailing, eval_time: 21m, exp_alerts: []}
      - {alertname: SpanstreamCheckpointFailing, eval_time: 50m, exp_alerts: []}
