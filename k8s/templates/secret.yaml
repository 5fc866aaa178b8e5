{{- if not .Values.existingSecret }}
{{- $name := include "thermosweep.name" . }}
{{- $installed := (lookup "v1" "Secret" .Release.Namespace $name).data | default dict }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "thermosweep.metadata" (list $ "service") | nindent 2 }}
  annotations:
    helm.sh/resource-policy: keep # like the store's volume, it outlives `helm uninstall`
type: Opaque
data:
  {{- range list "token" "read-token" "redis-password" "s3-access-key" "s3-secret-key" }}
  {{ . }}: {{ get $installed . | default (randAlphaNum 40 | b64enc) | quote }}
  {{- end }}
{{- end }}
