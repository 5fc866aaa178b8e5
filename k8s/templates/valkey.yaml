{{- if not .Values.redis.existingSecret }}
{{- $me := list $ "valkey" }}
# It saves nothing, so it has no volume: the service rebuilds its state from the store.
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "thermosweep.metadata" $me | nindent 2 }}
spec:
  replicas: 1
  strategy: {type: Recreate} # two at once would each have some of the workers
  {{- include "thermosweep.podsOf" $me | nindent 2 }}
    spec:
      {{- include "thermosweep.pod" (list $ .Values.redis.scheduling) | nindent 6 }}
      containers:
        - name: valkey
          image: {{ quote .Values.redis.image }}
          {{- include "thermosweep.container" .Values.redis.resources | nindent 10 }}
          command: [valkey-server]
          args:
            - --bind
            - 0.0.0.0
            - --port
            - "6379"
            - --requirepass
            - $(REDIS_PASSWORD)
            - --save
            - ""
            - --maxmemory-policy
            - noeviction
            - --maxclients
            - {{ int .Values.redis.maxClients | quote }}
          env:
            {{- include "thermosweep.secretVariable" (list "REDIS_PASSWORD" (include "thermosweep.secretName" .) "redis-password") | nindent 12 }}
          ports:
            - {name: tcp, containerPort: 6379}
          readinessProbe:
            tcpSocket: {port: tcp}
            periodSeconds: 2
          livenessProbe:
            tcpSocket: {port: tcp}
---
{{ include "thermosweep.innerService" (append $me 6379) }}
{{- end }}
