{{- $me := list $ "test" }}
apiVersion: v1
kind: Pod
metadata:
  {{- include "thermosweep.metadata" $me | nindent 2 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  {{- include "thermosweep.pod" (list $ .Values.service.scheduling) | nindent 2 }}
  restartPolicy: Never
  containers:
    - name: study
      {{- include "thermosweep.ownImage" . | nindent 6 }}
      {{- include "thermosweep.container" .Values.service.resources | nindent 6 }}
      args:
        - python
        - -c
        - |
          {{- .Files.Get "files/small_study.py" | nindent 10 }}
        {{- range include "thermosweep.queues" . | splitList " " | compact }}
        - {{ . }}
        {{- end }}
      env:
        - {name: THERMOSWEEP_URL, value: {{ include "thermosweep.url" . | quote }}}
        {{- include "thermosweep.secretVariable" (list "THERMOSWEEP_TOKEN" (include "thermosweep.secretName" .) "token") | nindent 8 }}
      volumeMounts:
        - {name: tmp, mountPath: /tmp}
  volumes:
    - {name: tmp, emptyDir: {}}
