{{/* Short enough that every suffix, and a StatefulSet's revision hash, fits in 63 characters. */}}
{{- define "thermosweep.name" -}}
{{- $name := contains .Chart.Name .Release.Name | ternary .Release.Name (printf "%s-%s" .Release.Name .Chart.Name) -}}
{{- if gt (len $name) 36 -}}
{{- printf "%s-%s" (trunc 29 $name | trimSuffix "-") (sha256sum $name | trunc 6) -}}
{{- else -}}
{{- $name -}}
{{- end -}}
{{- end }}

{{- define "thermosweep.secretName" -}}
{{ .Values.existingSecret | default (include "thermosweep.name" .) }}
{{- end }}

{{- define "thermosweep.image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end }}

{{- define "thermosweep.url" -}}
http://{{ include "thermosweep.name" . }}.{{ .Release.Namespace }}.svc:{{ .Values.service.port }}
{{- end }}

{{- define "thermosweep.releaseLabels" -}}
app.kubernetes.io/name: {{ .Chart.Name }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{/* These take (list $ COMPONENT). */}}

{{- define "thermosweep.selector" -}}
{{ include "thermosweep.releaseLabels" (first .) }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "thermosweep.labels" -}}
{{- $ := first . -}}
{{ include "thermosweep.selector" . }}
app.kubernetes.io/version: {{ $.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $.Release.Service }}
{{- end }}

{{- define "thermosweep.metadata" -}}
{{- $ := first . -}}
name: {{ include "thermosweep.name" $ }}{{ if ne (last .) "service" }}-{{ last . }}{{ end }}
namespace: {{ $.Release.Namespace | quote }}
labels:
  {{- include "thermosweep.labels" . | nindent 2 }}
{{- end }}

{{/* A Service in front of a component's one port: (list $ COMPONENT PORT). */}}
{{- define "thermosweep.innerService" -}}
apiVersion: v1
kind: Service
metadata:
  {{- include "thermosweep.metadata" (initial .) | nindent 2 }}
spec:
  selector:
    {{- include "thermosweep.selector" (initial .) | nindent 4 }}
  ports:
    - {name: tcp, port: {{ last . }}, targetPort: tcp}
{{- end }}
