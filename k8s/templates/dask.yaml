{{- if include "thermosweep.bundlesDask" . }}
{{- $scheduler := list $ "dask-scheduler" }}
{{- $workers := list $ "dask-worker" }}
# Dask runs whatever it is sent, so its pods are given no key, and a NetworkPolicy fences them.
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "thermosweep.metadata" $scheduler | nindent 2 }}
spec:
  replicas: 1
  strategy: {type: Recreate}
  {{- include "thermosweep.podsOf" $scheduler | nindent 2 }}
    spec:
      {{- include "thermosweep.pod" (list $ .Values.dask.scheduler.scheduling) | nindent 6 }}
      containers:
        - name: scheduler
          {{- include "thermosweep.ownImage" . | nindent 10 }}
          {{- include "thermosweep.container" .Values.dask.scheduler.resources | nindent 10 }}
          args: [dask, scheduler, --host=0.0.0.0, --port=8786, --no-dashboard, "--dashboard-address=127.0.0.1:0"]
          ports:
            - {name: tcp, containerPort: 8786}
          readinessProbe:
            tcpSocket: {port: tcp}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
---
{{ include "thermosweep.innerService" (append $scheduler 8786) }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "thermosweep.metadata" $workers | nindent 2 }}
spec:
  replicas: {{ .Values.dask.workers.replicas }}
  {{- include "thermosweep.podsOf" $workers | nindent 2 }}
    spec:
      {{- include "thermosweep.pod" (list $ .Values.dask.workers.scheduling) | nindent 6 }}
      containers:
        - name: worker
          {{- include "thermosweep.ownImage" . | nindent 10 }}
          {{- include "thermosweep.container" .Values.dask.workers.resources | nindent 10 }}
          args:
            - dask
            - worker
            - tcp://{{ include "thermosweep.name" . }}-dask-scheduler:8786
            - --nworkers={{ include "thermosweep.cores" .Values.dask.workers.resources }}
            - --nthreads=1
            - --host=0.0.0.0
            - --no-dashboard
            - --dashboard-address=127.0.0.1:0
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
{{- end }}
