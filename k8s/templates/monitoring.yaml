{{- define "thermosweep.monitoringMetadata" -}}
{{ include "thermosweep.metadata" (list . "monitoring") }}
{{- with .Values.monitoring.labels }}
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}

{{- if .Values.monitoring.serviceMonitor }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "thermosweep.monitoringMetadata" . | nindent 2 }}
spec:
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels:
      {{- include "thermosweep.selector" (list $ "service") | nindent 6 }}
  endpoints:
    - port: http
      path: /metrics
      authorization:
        credentials: {name: {{ include "thermosweep.secretName" . | quote }}, key: read-token}
{{- end }}
{{- with .Values.monitoring.alerts }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "thermosweep.monitoringMetadata" $ | nindent 2 }}
spec:
  {{- nindent 2 . }}
{{- end }}
{{- with .Values.monitoring.dashboard }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "thermosweep.monitoringMetadata" $ | nindent 2 }}
    grafana_dashboard: "1"
data:
  thermosweep.json: {{ toJson . }}
{{- end }}
