# A production site: its own Redis, S3, Dask and secrets, behind an Ingress.
image: {repository: registry.example.org/thermosweep, tag: "1.0", pullSecrets: [registry]}
existingSecret: tokens
settings: {chunkSeconds: 2.5, timeLimit: 2000000, maxStudies: 1000000}
service:
  replicas: 3
  webhookSecret: chat
  scheduling:
    topologySpreadConstraints:
      - {maxSkew: 1, topologyKey: topology.kubernetes.io/zone, whenUnsatisfiable: ScheduleAnyway}
workers:
  plain: {replicas: 0}
  dask: {enabled: true}
  spot:
    resources: {limits: {cpu: 7500m, memory: 8Gi}}
    autoscaling: {enabled: true, maxReplicas: 500}
    scheduling:
      nodeSelector: {pool: spot}
      tolerations: [{key: spot, operator: Exists}]
redis: {existingSecret: redis}
store: {url: s3://sweeps/lab, endpoint: https://s3.example.org, existingSecret: s3}
dask: {address: tcp://dask.example.org:8786}
ingress:
  enabled: true
  className: traefik
  host: sweeps.example.org
  tlsSecret: sweeps-tls
  annotations: {cert-manager.io/cluster-issuer: lab}
networkPolicy:
  serviceFrom: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: ingress}}}]
monitoring: {serviceMonitor: true, labels: {release: prometheus}}
serviceAccount: {annotations: {example.org/role: sweeps}}
podSecurityContext: {runAsUser: null, runAsGroup: null, fsGroup: null}
extraEnv: [{name: THERMOSWEEP_MPI_LAUNCHER, value: "mpiexec -n {ranks}"}]
extraVolumes: [{name: ca, secret: {secretName: redis-ca}}]
extraVolumeMounts: [{name: ca, mountPath: /etc/redis-ca, readOnly: true}]
