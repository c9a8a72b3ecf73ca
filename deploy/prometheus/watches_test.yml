rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: one watch holds on a writer and its standby; another holds for a moment
    interval: 1m
    input_series:
      - {series: 'streamer_watch_holds{job="spanstream", instance="a", shard="0", watch="transatlantic"}', values: 0x4 1x9 0x5}
      - {series: 'streamer_watch_holds{job="spanstream", instance="b", shard="0", watch="transatlantic"}', values: 0x4 1x9 0x5}
      - {series: 'streamer_watch_holds{job="spanstream", instance="a", shard="0", watch="pacific"}', values: 0x7 1 0x10}
    alert_rule_test:
      - {alertname: SpanstreamWatchHolds, eval_time: 6m, exp_alerts: []}
      - alertname: SpanstreamWatchHolds
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning, job: spanstream, watch: transatlantic}
            exp_annotations:
              summary: The watch transatlantic of spanstream holds.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamwatchholds
      - {alertname: SpanstreamWatchHolds, eval_time: 16m, exp_alerts: []}

  - name: one process keeps skipping batches; another skips some once
    interval: 1m
    input_series:
      - {series: 'streamer_watch_skipped_batches_total{job="spanstream", instance="a", shard="0"}', values: 0+50x20 1000x15}
      - {series: 'streamer_watch_skipped_batches_total{job="spanstream", instance="b", shard="0"}', values: 0x9 30x25}
    alert_rule_test:
      - {alertname: SpanstreamWatchesSkipping, eval_time: 9m, exp_alerts: []}
      - alertname: SpanstreamWatchesSkipping
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: warning, job: spanstream, instance: a}
            exp_annotations:
              summary: a cannot judge its watches after every batch.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamwatchesskipping
      - {alertname: SpanstreamWatchesSkipping, eval_time: 30m, exp_alerts: []}

  - name: the alert topic falls behind; another stream has none
    interval: 1m
    input_series:
      - {series: 'streamer_alerts_current{job="spanstream", instance="a", shard="0"}', values: 1x4 0x14 1x5}
      - {series: 'streamer_alerts_current{job="spanstream-roads", instance="c", shard="0"}', values: 0x25}
    alert_rule_test:
      - {alertname: SpanstreamAlertsBehind, eval_time: 7m, exp_alerts: []}
      - alertname: SpanstreamAlertsBehind
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, job: spanstream}
            exp_annotations:
              summary: The alert topic of spanstream is not up to date.
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamalertsbehind
      - {alertname: SpanstreamAlertsBehind, eval_time: 22m, exp_alerts: []}
