# docs/deployment.md walks through these. values.schema.json refuses a key that is not here.

image: # built from deploy/Dockerfile
  repository: thermosweep
  tag: "" # the chart's appVersion
  pullPolicy: IfNotPresent
  pullSecrets: [] # names of Secrets

# A Secret with the keys token and read-token; for the bundled servers also redis-password,
# s3-access-key and s3-secret-key, all in letters and digits. If this is empty, the chart generates
# them once. Name your own if the manifests come from `helm template`, which cannot see the old ones.
existingSecret: ""

settings:
  chunkSeconds: 1
  leaseSeconds: 10
  timeLimit: 600 # of a chunk; a worker that is told to stop is given this long, and 30 s more
  maxStudies: 1000
  logLevel: info

service:
  replicas: 2
  type: ClusterIP
  port: 8750
  webhookSecret: "" # a Secret whose key `url` is told about studies
  resources:
    requests: {cpu: 250m, memory: 512Mi}
    limits: {memory: 2Gi}
  scheduling: {} # nodeSelector, tolerations, affinity, topologySpreadConstraints, priorityClassName

# What each pool has unless it says otherwise.
workerDefaults:
  enabled: true
  queue: plain # or dask, mpi
  replicas: 2 # not used with autoscaling
  resources: # a pod runs one process, or one MPI rank, per whole CPU of its limit
    limits: {cpu: 2, memory: 2Gi}
  autoscaling: # needs KEDA
    enabled: false
    minReplicas: 0
    maxReplicas: 50
    chunksPerSlot: 30 # of the backlog; with chunks of 1 s, enough pods to clear it in 30 s
    idleSeconds: 300 # with no backlog, before the last pod goes
  scheduling: {}

# Pools, by name. Add your own, for another size of pod or kind of node.
workers:
  plain: {}
  dask: # hands the pieces of its chunks to the Dask cluster below
    enabled: false
    queue: dask
    replicas: 1
    resources:
      limits: {cpu: 1, memory: 1Gi}
    autoscaling: {maxReplicas: 4, chunksPerSlot: 4}
  mpi: # one chunk at a time, on ranks within the pod
    enabled: false
    queue: mpi
    replicas: 1
    resources:
      limits: {cpu: 4, memory: 4Gi}
    autoscaling: {chunksPerSlot: 1}

redis:
  existingSecret: "" # a Secret whose key `url` names your own Redis; then no Valkey is deployed
  image: valkey/valkey:9.1.2
  maxClients: 100000 # it takes fewer if its limit on open files is lower
  resources:
    requests: {cpu: 100m, memory: 128Mi}
    limits: {memory: 1Gi}
  scheduling: {}

store:
  url: "" # s3://BUCKET/PREFIX, or a folder among extraVolumeMounts; then no SeaweedFS is deployed
  endpoint: "" # of an S3 other than AWS's
  region: us-east-1
  existingSecret: "" # with AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY; empty for a workload identity
  image: chrislusf/seaweedfs:4.48
  size: 20Gi
  storageClass: ""
  resources:
    requests: {cpu: 100m, memory: 512Mi}
    limits: {memory: 2Gi}
  scheduling: {}

# Used when a pool serves the dask queue.
dask:
  address: "" # of your own scheduler; then no Dask is deployed
  scheduler:
    resources:
      requests: {cpu: 100m, memory: 256Mi}
      limits: {memory: 1Gi}
    scheduling: {}
  workers:
    replicas: 2
    resources:
      limits: {cpu: 2, memory: 2Gi}
    scheduling: {}

ingress:
  enabled: false
  className: ""
  host: ""
  tlsSecret: "" # required, since every request carries the token
  annotations: {}

networkPolicy:
  enabled: true
  serviceFrom: [] # NetworkPolicy peers that may reach the service; empty admits all

monitoring: # needs the Prometheus operator
  serviceMonitor: false
  labels: {} # that your Prometheus selects by
  alerts: "" # --set-file monitoring.alerts=deploy/monitoring/alerts.yaml
  dashboard: "" # --set-file monitoring.dashboard=deploy/monitoring/grafana-dashboard.json

serviceAccount:
  annotations: {}

podSecurityContext: # set the three ids to null where the cluster assigns them
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001

# For the service and the workers.
extraEnv: []
extraVolumes: []
extraVolumeMounts: []
