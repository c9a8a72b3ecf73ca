rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a link flaps, and later 23 routers are cut off for ten minutes, during which the writer restarts
    interval: 1m
    input_series:
      - {series: 'streamer_cut_off_vertices{job="spanstream", instance="writer", shard="0"}', values: 0 0 4 0 0 23x4 0x10}
      - {series: 'streamer_cut_off_vertices{job="spanstream", instance="replica", shard="all"}', values: 0 0 4 0 0 23x9 0x5}
    alert_rule_test:
      - {alertname: SpanstreamSplit, eval_time: 2m, exp_alerts: []}
      - {alertname: SpanstreamSplit, eval_time: 6m, exp_alerts: []}
      - alertname: SpanstreamSplit
        eval_time: 7m
        exp_alerts: &split
          - exp_labels: {severity: warning, job: spanstream}
            exp_annotations:
              summary: "The graph of spanstream has split. Vertices cut off: 23."
              runbook_url: https://github.com/spanstream/spanstream/blob/main/docs/runbook.md#spanstreamsplit
      - {alertname: SpanstreamSplit, eval_time: 14m, exp_alerts: *split}
      - {alertname: SpanstreamSplit, eval_time: 15m, exp_alerts: []}
