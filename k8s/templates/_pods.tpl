{{/* The start of every pod's spec, within the restricted security profile: (list $ SCHEDULING). */}}
{{- define "thermosweep.pod" -}}
{{- $ := first . -}}
serviceAccountName: {{ include "thermosweep.name" $ }}
automountServiceAccountToken: false
enableServiceLinks: false {{- /* they would set variables that begin with THERMOSWEEP_ */}}
securityContext:
  runAsNonRoot: true
  seccompProfile: {type: RuntimeDefault}
  fsGroupChangePolicy: OnRootMismatch
  {{- with $.Values.podSecurityContext }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- with $.Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- with last . }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{/* What every container has. Takes its resources. */}}
{{- define "thermosweep.container" -}}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
resources:
  {{- toYaml . | nindent 2 }}
{{- end }}

{{- define "thermosweep.ownImage" -}}
image: {{ include "thermosweep.image" . | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
{{- end }}

{{/* The whole CPUs in the limit of these resources, and at least one. */}}
{{- define "thermosweep.cores" -}}
{{- $limit := toString .limits.cpu -}}
{{- $cores := hasSuffix "m" $limit | ternary (divf (trimSuffix "m" $limit) 1000) (float64 $limit) -}}
{{- max 1 (floor $cores | int) -}}
{{- end }}

{{/* The enabled pools, each with the defaults filled in, as YAML. */}}
{{- define "thermosweep.pools" -}}
{{- $pools := dict -}}
{{- range $name, $own := .Values.workers -}}
  {{- $pool := mergeOverwrite (deepCopy $.Values.workerDefaults) (deepCopy $own) -}}
  {{- if $pool.enabled -}}
    {{- $_ := set $pools $name $pool -}}
  {{- end -}}
{{- end -}}
{{- toYaml $pools -}}
{{- end }}

{{/* The queues that some pool serves, with spaces between. */}}
{{- define "thermosweep.queues" -}}
{{- $queues := list -}}
{{- range include "thermosweep.pools" . | fromYaml -}}
  {{- $queues = append $queues .queue -}}
{{- end -}}
{{- uniq $queues | join " " -}}
{{- end }}

{{/* Not empty if the chart deploys Dask. */}}
{{- define "thermosweep.bundlesDask" -}}
{{- if and (contains "dask" (include "thermosweep.queues" .)) (not .Values.dask.address) }}true{{ end -}}
{{- end }}

{{/* (list VARIABLE SECRET KEY) */}}
{{- define "thermosweep.secretVariable" -}}
- name: {{ index . 0 }}
  valueFrom:
    secretKeyRef: {name: {{ index . 1 | quote }}, key: {{ index . 2 }}}
{{- end }}

{{- define "thermosweep.bundledS3Keys" -}}
{{- $secret := include "thermosweep.secretName" . -}}
{{ include "thermosweep.secretVariable" (list "AWS_ACCESS_KEY_ID" $secret "s3-access-key") }}
{{ include "thermosweep.secretVariable" (list "AWS_SECRET_ACCESS_KEY" $secret "s3-secret-key") }}
{{- end }}

{{/* The environment that the service and the workers share. */}}
{{- define "thermosweep.settings" -}}
{{- $name := include "thermosweep.name" . -}}
{{- with .Values.redis.existingSecret -}}
{{ include "thermosweep.secretVariable" (list "THERMOSWEEP_REDIS_URL" . "url") }}
{{- else -}}
{{ include "thermosweep.secretVariable" (list "REDIS_PASSWORD" (include "thermosweep.secretName" .) "redis-password") }}
- {name: THERMOSWEEP_REDIS_URL, value: "redis://:$(REDIS_PASSWORD)@{{ $name }}-valkey:6379/0"}
{{- end }}
{{- if .Values.store.url }}
- {name: THERMOSWEEP_STORE, value: {{ quote .Values.store.url }}}
{{- with .Values.store.endpoint }}
- {name: AWS_ENDPOINT_URL, value: {{ quote . }}}
{{- end }}
{{- with $secret := .Values.store.existingSecret }}
{{- range list "AWS_ACCESS_KEY_ID" "AWS_SECRET_ACCESS_KEY" }}
{{ include "thermosweep.secretVariable" (list . $secret .) }}
{{- end }}
{{- end }}
{{- else }}
- {name: THERMOSWEEP_STORE, value: "s3://thermosweep/store"}
- {name: AWS_ENDPOINT_URL, value: "http://{{ $name }}-seaweedfs:8333"}
{{ include "thermosweep.bundledS3Keys" . }}
{{- end }}
- {name: AWS_REGION, value: {{ quote .Values.store.region }}}
{{- with .Values.settings }}
- {name: THERMOSWEEP_CHUNK_SECONDS, value: {{ quote .chunkSeconds }}}
- {name: THERMOSWEEP_LEASE_SECONDS, value: {{ quote .leaseSeconds }}}
- {name: THERMOSWEEP_TIME_LIMIT, value: {{ int .timeLimit | quote }}}
- {name: THERMOSWEEP_MAX_STUDIES, value: {{ int .maxStudies | quote }}}
- {name: THERMOSWEEP_LOG_LEVEL, value: {{ quote .logLevel }}}
{{- end }}
{{- with .Values.extraEnv }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{/* (list $ COMPONENT MAX_UNAVAILABLE) */}}
{{- define "thermosweep.disruptionBudget" -}}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "thermosweep.metadata" (initial .) | nindent 2 }}
spec:
  maxUnavailable: {{ last . }}
  selector:
    matchLabels:
      {{- include "thermosweep.selector" (initial .) | nindent 6 }}
{{- end }}

{{/* A workload's selector, and its pods' labels: (list $ COMPONENT). Its pod spec follows. */}}
{{- define "thermosweep.podsOf" -}}
selector:
  matchLabels:
    {{- include "thermosweep.selector" . | nindent 4 }}
template:
  metadata:
    labels:
      {{- include "thermosweep.selector" . | nindent 6 }}
{{- end }}
