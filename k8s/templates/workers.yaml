{{- $name := include "thermosweep.name" . }}
{{- $scaled := false }}
{{- range $poolName, $pool := include "thermosweep.pools" . | fromYaml }}
{{- $me := list $ (printf "worker-%s" $poolName) }}
{{- $cores := include "thermosweep.cores" $pool.resources }}
{{- $slots := eq $pool.queue "mpi" | ternary "1" $cores }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "thermosweep.metadata" $me | nindent 2 }}
spec:
  {{- if not $pool.autoscaling.enabled }}
  replicas: {{ $pool.replicas }}
  {{- end }}
  strategy: # a pool may fill its nodes, so an old pod makes room for each new one
    rollingUpdate: {maxUnavailable: 25%, maxSurge: 0}
  {{- include "thermosweep.podsOf" $me | nindent 2 }}
    spec:
      {{- include "thermosweep.pod" (list $ $pool.scheduling) | nindent 6 }}
      terminationGracePeriodSeconds: {{ add $.Values.settings.timeLimit 30 }}
      containers:
        - name: worker
          {{- include "thermosweep.ownImage" $ | nindent 10 }}
          {{- include "thermosweep.container" $pool.resources | nindent 10 }}
          args: [thermosweep, worker, --workers, {{ quote $slots }}, --queues, {{ $pool.queue }}]
          env:
            - {name: THERMOSWEEP_HEARTBEAT_FILE, value: /tmp/heartbeat}
            {{- if eq $pool.queue "mpi" }}
            - {name: THERMOSWEEP_MPI_RANKS, value: {{ quote $cores }}}
            {{- else if eq $pool.queue "dask" }}
            - name: THERMOSWEEP_DASK_SCHEDULER
              value: {{ $.Values.dask.address | default (printf "tcp://%s-dask-scheduler:8786" $name) | quote }}
            {{- end }}
            {{- include "thermosweep.settings" $ | nindent 12 }}
          # The file is left to age when the worker stops consuming, but not while Redis is away.
          startupProbe:
            exec: &heartbeat
              command: [sh, -c, "find /tmp/heartbeat -newermt '30 seconds ago' | grep -q ."]
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 150
          livenessProbe:
            exec: *heartbeat
            timeoutSeconds: 10
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            {{- if eq $pool.queue "mpi" }}
            - {name: shm, mountPath: /dev/shm}
            {{- end }}
            {{- with $.Values.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      volumes:
        - {name: tmp, emptyDir: {}}
        {{- if eq $pool.queue "mpi" }}
        - {name: shm, emptyDir: {medium: Memory}}
        {{- end }}
        {{- with $.Values.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
---
{{ include "thermosweep.disruptionBudget" (append $me "25%") }}
{{- if $pool.autoscaling.enabled }}
{{- $scaled = true }}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  {{- include "thermosweep.metadata" $me | nindent 2 }}
spec:
  scaleTargetRef: {name: {{ $name }}-{{ last $me }}}
  minReplicaCount: {{ $pool.autoscaling.minReplicas }}
  maxReplicaCount: {{ $pool.autoscaling.maxReplicas }}
  pollingInterval: 5
  cooldownPeriod: {{ $pool.autoscaling.idleSeconds }}
  triggers:
    - type: metrics-api
      metadata:
        url: {{ include "thermosweep.url" $ }}/v1/backlog
        valueLocation: {{ $pool.queue }}
        targetValue: {{ mul $slots $pool.autoscaling.chunksPerSlot | quote }}
        authMode: bearer
      authenticationRef: {name: {{ $name }}}
{{- end }}
{{- end }}
{{- if $scaled }}
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  {{- include "thermosweep.metadata" (list $ "service") | nindent 2 }}
spec:
  secretTargetRef:
    - {parameter: token, name: {{ include "thermosweep.secretName" . | quote }}, key: read-token}
{{- end }}
