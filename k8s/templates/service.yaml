{{- $me := list $ "service" }}
{{- $secret := include "thermosweep.secretName" . }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "thermosweep.metadata" $me | nindent 2 }}
spec:
  replicas: {{ .Values.service.replicas }}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  {{- include "thermosweep.podsOf" $me | nindent 2 }}
    spec:
      {{- include "thermosweep.pod" (list $ .Values.service.scheduling) | nindent 6 }}
      containers:
        - name: service
          {{- include "thermosweep.ownImage" . | nindent 10 }}
          {{- include "thermosweep.container" .Values.service.resources | nindent 10 }}
          args: [thermosweep, serve, --host, 0.0.0.0, --port, "8750"]
          env:
            {{- include "thermosweep.secretVariable" (list "THERMOSWEEP_TOKEN" $secret "token") | nindent 12 }}
            {{- include "thermosweep.secretVariable" (list "THERMOSWEEP_READ_TOKEN" $secret "read-token") | nindent 12 }}
            {{- with .Values.service.webhookSecret }}
            {{- include "thermosweep.secretVariable" (list "THERMOSWEEP_WEBHOOK_URL" . "url") | nindent 12 }}
            {{- end }}
            {{- include "thermosweep.settings" . | nindent 12 }}
          ports:
            - {name: http, containerPort: 8750}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 10
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            {{- with .Values.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      volumes:
        - {name: tmp, emptyDir: {}}
        {{- with .Values.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "thermosweep.metadata" $me | nindent 2 }}
spec:
  type: {{ .Values.service.type }}
  selector:
    {{- include "thermosweep.selector" $me | nindent 4 }}
  ports:
    - {name: http, port: {{ .Values.service.port }}, targetPort: http}
---
{{ include "thermosweep.disruptionBudget" (append $me 1) }}
