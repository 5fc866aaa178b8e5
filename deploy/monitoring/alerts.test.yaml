# promtool test rules deploy/monitoring/alerts.test.yaml
rule_files: [alerts.yaml]
evaluation_interval: 1m
tests:
  - name: one replica may go, but not both
    interval: 1m
    input_series:
      - series: thermosweep_workers{state="alive", instance="a"}
        values: 1x5 stale
      - series: thermosweep_workers{state="alive", instance="b"}
        values: 1x20 stale
    alert_rule_test:
      - {alertname: ThermosweepUnreachable, eval_time: 20m, exp_alerts: []}
      - alertname: ThermosweepUnreachable
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No replica of the service gives metrics.
              description: The service, Redis or the store is down. Run `thermosweep doctor`.

  - name: no workers matter only while chunks wait
    interval: 1m
    input_series:
      - series: thermosweep_workers{state="alive"}
        values: 0x30 2x10
      - series: thermosweep_workers{state="dead"}
        values: 2x41
      - series: thermosweep_backlog_chunks{queue="plain"}
        values: 0x10 40x30
    alert_rule_test:
      - {alertname: ThermosweepNoWorkers, eval_time: 10m, exp_alerts: []}
      - {alertname: ThermosweepNoWorkers, eval_time: 13m, exp_alerts: []}
      - alertname: ThermosweepNoWorkers
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Chunks are waiting and no worker is alive.
              description: Start one with `thermosweep worker`, or check the autoscaler.
      - {alertname: ThermosweepNoWorkers, eval_time: 35m, exp_alerts: []}

  - name: a short stall is no news
    interval: 1m
    input_series:
      - series: thermosweep_stalled_studies
        values: 1x5 0x5 1x20
    alert_rule_test:
      - {alertname: ThermosweepStudyStalled, eval_time: 5m, exp_alerts: []}
      - {alertname: ThermosweepStudyStalled, eval_time: 15m, exp_alerts: []}
      - alertname: ThermosweepStudyStalled
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: A study should be running, and is not.
              description: The dashboard and `thermosweep status` say why.

  - name: silence
    interval: 1m
    input_series:
      - series: thermosweep_progress_age_seconds
        values: 0+60x40 0x5
    alert_rule_test:
      - {alertname: ThermosweepNoProgress, eval_time: 30m, exp_alerts: []}
      - alertname: ThermosweepNoProgress
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Studies are active, and no chunk has finished for half an hour.
              description: See the workers' logs.
      - {alertname: ThermosweepNoProgress, eval_time: 43m, exp_alerts: []}

  - name: old failures and a wipe of Redis are no news
    interval: 1m
    input_series:
      - series: thermosweep_chunk_failures_total
        values: 7x20 0x20 1x30
    alert_rule_test:
      - {alertname: ThermosweepChunksFailed, eval_time: 20m, exp_alerts: []}
      - {alertname: ThermosweepChunksFailed, eval_time: 30m, exp_alerts: []}
      - alertname: ThermosweepChunksFailed
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Chunks were given up.
              description: Mend the cause that the study's history gives, then `thermosweep retry`.
      - {alertname: ThermosweepChunksFailed, eval_time: 65m, exp_alerts: []}

  - name: retries count against the chunks that finish
    interval: 1m
    input_series:
      - series: thermosweep_chunk_retries_total
        values: 0+2x60
      - series: thermosweep_chunk_duration_seconds_count
        values: 0+100x30 3005+5x29
    alert_rule_test:
      - {alertname: ThermosweepManyRetries, eval_time: 30m, exp_alerts: []}
      - alertname: ThermosweepManyRetries
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: More than one chunk in ten is run again.
              description: Workers are dying or raising errors. Check their memory limit and logs.
