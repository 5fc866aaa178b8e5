{{- define "thermosweep.admission" -}}
{{- /* Opens a component, on one port or on all, to some others: (list $ COMPONENT PORT OTHERS). */ -}}
{{- $ := first . -}}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "thermosweep.metadata" (slice . 0 2) | nindent 2 }}
spec:
  policyTypes: [Ingress]
  podSelector:
    matchLabels:
      {{- include "thermosweep.selector" (slice . 0 2) | nindent 6 }}
  ingress:
    - from:
        - podSelector:
            matchLabels:
              {{- include "thermosweep.releaseLabels" $ | nindent 14 }}
            matchExpressions:
              - {key: app.kubernetes.io/component, operator: In, values: {{ last . | toJson }}}
      {{- with index . 2 }}
      ports:
        - port: {{ . }}
      {{- end }}
{{- end }}

{{- if .Values.networkPolicy.enabled }}
{{- $backendUsers := list "service" }}
{{- $daskUsers := list "dask-scheduler" "dask-worker" }}
{{- range $name, $pool := include "thermosweep.pools" . | fromYaml }}
  {{- $backendUsers = append $backendUsers (printf "worker-%s" $name) }}
  {{- if eq $pool.queue "dask" }}
    {{- $daskUsers = append $daskUsers (last $backendUsers) }}
  {{- end }}
{{- end }}
# Nothing reaches a pod of this release, except as the policies below allow.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "thermosweep.metadata" (list $ "closed") | nindent 2 }}
spec:
  policyTypes: [Ingress]
  podSelector:
    matchLabels:
      {{- include "thermosweep.releaseLabels" . | nindent 6 }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "thermosweep.metadata" (list $ "service") | nindent 2 }}
spec:
  policyTypes: [Ingress]
  podSelector:
    matchLabels:
      {{- include "thermosweep.selector" (list $ "service") | nindent 6 }}
  ingress:
    - ports:
        - port: 8750
      {{- with .Values.networkPolicy.serviceFrom }}
      from:
        - podSelector:
            matchLabels:
              {{- include "thermosweep.selector" (list $ "test") | nindent 14 }}
        {{- toYaml . | nindent 8 }}
      {{- end }}
{{- if not .Values.redis.existingSecret }}
---
{{ include "thermosweep.admission" (list $ "valkey" 6379 $backendUsers) }}
{{- end }}
{{- if not .Values.store.url }}
---
{{ include "thermosweep.admission" (list $ "seaweedfs" 8333 $backendUsers) }}
{{- end }}
{{- if include "thermosweep.bundlesDask" . }}
---
{{ include "thermosweep.admission" (list $ "dask-scheduler" 8786 $daskUsers) }}
---
{{ include "thermosweep.admission" (list $ "dask-worker" "" $daskUsers) }}
{{- end }}
{{- end }}
