# Every replica of the service reports the same figures, so the rules take the maximum.
groups:
  - name: thermosweep
    rules:
      - alert: ThermosweepUnreachable
        expr: absent(thermosweep_workers)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No replica of the service gives metrics.
          description: The service, Redis or the store is down. Run `thermosweep doctor`.

      - alert: ThermosweepNoWorkers
        expr: >-
          sum(max by (queue) (thermosweep_backlog_chunks)) > 0
          and max(thermosweep_workers{state="alive"}) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Chunks are waiting and no worker is alive.
          description: Start one with `thermosweep worker`, or check the autoscaler.

      - alert: ThermosweepStudyStalled
        expr: max(thermosweep_stalled_studies) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: A study should be running, and is not.
          description: The dashboard and `thermosweep status` say why.

      - alert: ThermosweepNoProgress
        expr: max(thermosweep_progress_age_seconds) > 1800
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Studies are active, and no chunk has finished for half an hour.
          description: See the workers' logs.

      - alert: ThermosweepChunksFailed
        expr: max(increase(thermosweep_chunk_failures_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Chunks were given up.
          description: Mend the cause that the study's history gives, then `thermosweep retry`.

      - alert: ThermosweepManyRetries
        expr: >-
          max(increase(thermosweep_chunk_retries_total[15m])) > 5
          and max(increase(thermosweep_chunk_retries_total[15m]))
          > 0.1 * max(increase(thermosweep_chunk_duration_seconds_count[15m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: More than one chunk in ten is run again.
          description: Workers are dying or raising errors. Check their memory limit and logs.
