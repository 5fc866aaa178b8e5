{{- if not .Values.store.url }}
{{- $me := list $ "seaweedfs" }}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "thermosweep.metadata" $me | nindent 2 }}
spec:
  replicas: 1
  serviceName: {{ include "thermosweep.name" . }}-seaweedfs
  {{- include "thermosweep.podsOf" $me | nindent 2 }}
    spec:
      {{- include "thermosweep.pod" (list $ .Values.store.scheduling) | nindent 6 }}
      containers:
        - name: seaweedfs
          image: {{ quote .Values.store.image }}
          {{- include "thermosweep.container" .Values.store.resources | nindent 10 }}
          command: [weed, -logtostderr, server]
          args: # only S3 asks for a key, so the other servers inside it keep to the pod's loopback
            - -dir=/data
            - -ip=127.0.0.1
            - -ip.bind=127.0.0.1
            - -master.telemetry=false
            - -master.volumeSizeLimitMB=256
            - -volume.max=0
            - -s3
            - -s3.ip.bind=0.0.0.0
            - -s3.port=8333
            - -s3.port.iceberg=0
            - -s3.port.lance=0
          env:
            {{- include "thermosweep.bundledS3Keys" . | nindent 12 }}
          ports:
            - {name: tcp, containerPort: 8333}
          startupProbe:
            httpGet: {path: /healthz, port: tcp}
            periodSeconds: 2
            failureThreshold: 300
          livenessProbe:
            httpGet: {path: /healthz, port: tcp}
            timeoutSeconds: 10
            failureThreshold: 6
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.store.storageClass }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: {storage: {{ .Values.store.size }}}
---
{{ include "thermosweep.innerService" (append $me 8333) }}
{{- end }}
