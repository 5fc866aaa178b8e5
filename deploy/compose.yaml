# thermosweep on one machine. Run deploy/generate-secrets once, then, in this folder:
#   docker compose up --build --wait
# Profiles: `dask` adds a Dask cluster, and `monitoring` adds Prometheus and Grafana.
name: thermosweep

x-locked-down: &locked-down
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-thermosweep: &thermosweep
  <<: *locked-down
  image: thermosweep:0.1.0
  pull_policy: never # the service builds it

x-s3-keys: &s3-keys
  AWS_ACCESS_KEY_ID: ${S3_ACCESS_KEY:?run deploy/generate-secrets}
  AWS_SECRET_ACCESS_KEY: ${S3_SECRET_KEY:?run deploy/generate-secrets}

x-settings: &settings
  <<: *s3-keys
  AWS_ENDPOINT_URL: http://seaweedfs:8333
  AWS_REGION: us-east-1
  THERMOSWEEP_REDIS_URL: redis://:${REDIS_PASSWORD:?run deploy/generate-secrets}@valkey:6379/0
  THERMOSWEEP_STORE: s3://thermosweep/store
  THERMOSWEEP_CHUNK_SECONDS: ${THERMOSWEEP_CHUNK_SECONDS:-}
  THERMOSWEEP_LOG_LEVEL: ${THERMOSWEEP_LOG_LEVEL:-info}

x-backends: &backends
  valkey: {condition: service_healthy}
  seaweedfs: {condition: service_healthy}

x-checked: &checked
  interval: 5s
  timeout: 5s
  retries: 3
  start_period: 90s

services:
  service:
    <<: *thermosweep
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: [thermosweep, serve, --host, 0.0.0.0, --port, "8750"]
    environment:
      <<: *settings
      THERMOSWEEP_TOKEN: ${THERMOSWEEP_TOKEN:?run deploy/generate-secrets}
      THERMOSWEEP_READ_TOKEN: ${THERMOSWEEP_READ_TOKEN:?run deploy/generate-secrets}
      THERMOSWEEP_WEBHOOK_URL: ${THERMOSWEEP_WEBHOOK_URL:-}
    ports: ["${PUBLISH_ON:-127.0.0.1}:${SERVICE_PORT:-8750}:8750"]
    depends_on: *backends
    healthcheck:
      <<: *checked
      test:
        - CMD
        - python
        - -c
        - import urllib.request as r; r.build_opener(r.ProxyHandler({})).open("http://127.0.0.1:8750/readyz")

  worker: &worker
    <<: *thermosweep
    command: [thermosweep, worker, --workers, "${WORKER_CORES:-2}", --queues, "plain,mpi"]
    environment: &worker-settings
      <<: *settings
      THERMOSWEEP_HEARTBEAT_FILE: /tmp/heartbeat
    scale: ${WORKERS:-2}
    cpus: ${WORKER_CORES:-2}
    shm_size: 512m # MPI ranks talk through it
    stop_grace_period: 630s # the time limit of a chunk; a worker leaves as soon as it is done
    depends_on: *backends
    healthcheck:
      <<: *checked
      test: [CMD-SHELL, "find /tmp/heartbeat -newermt '30 seconds ago' | grep -q ."]

  # It saves nothing, so it has no volume: the service rebuilds its state from the store.
  valkey:
    <<: *locked-down
    image: valkey/valkey:9.1.2
    user: "999:999"
    command:
      - valkey-server
      - --bind
      - 0.0.0.0
      - --port
      - "6379"
      - --requirepass
      - ${REDIS_PASSWORD:?run deploy/generate-secrets}
      - --save
      - ""
      - --maxmemory-policy
      - noeviction
    healthcheck:
      <<: *checked
      test: [CMD, bash, -c, ": < /dev/tcp/127.0.0.1/6379"]

  # Only S3 asks for a key, so the other servers inside it keep to the container's loopback.
  seaweedfs:
    image: chrislusf/seaweedfs:4.48
    restart: unless-stopped
    command:
      - server
      - -dir=/data
      - -ip=127.0.0.1
      - -ip.bind=127.0.0.1
      - -master.telemetry=false
      - -master.volumePreallocate=false
      - -master.volumeSizeLimitMB=256
      - -volume.max=0
      - -s3
      - -s3.ip.bind=0.0.0.0
      - -s3.port=8333
      - -s3.port.iceberg=0
      - -s3.port.lance=0
    environment: *s3-keys
    volumes: [store:/data]
    stop_grace_period: 30s
    healthcheck:
      <<: *checked
      test: [CMD, wget, -q, -Y, "off", -O, /dev/null, "http://127.0.0.1:8333/healthz"]

  # Takes the chunks of `fanout: dask` studies, and spreads each over the Dask workers.
  worker-for-dask:
    <<: *worker
    profiles: [dask]
    command: [thermosweep, worker, --workers, "1", --queues, dask]
    environment:
      <<: *worker-settings
      THERMOSWEEP_DASK_SCHEDULER: tcp://dask-scheduler:8786
    scale: 1

  # Dask runs whatever it is sent, so it publishes no port and holds no key.
  dask-scheduler:
    <<: *thermosweep
    profiles: [dask]
    command:
      [dask, scheduler, --host=0.0.0.0, --port=8786, --no-dashboard, "--dashboard-address=127.0.0.1:0"]
    healthcheck:
      <<: *checked
      test: [CMD, bash, -c, ": < /dev/tcp/127.0.0.1/8786"]

  dask-worker:
    <<: *thermosweep
    profiles: [dask]
    command:
      - dask
      - worker
      - tcp://dask-scheduler:8786
      - --nworkers=${WORKER_CORES:-2}
      - --nthreads=1
      - --host=0.0.0.0
      - --no-dashboard
      - --dashboard-address=127.0.0.1:0
    scale: ${DASK_WORKERS:-1}
    cpus: ${WORKER_CORES:-2}
    depends_on:
      dask-scheduler: {condition: service_healthy}

  prometheus:
    image: prom/prometheus:v3.5.0
    profiles: [monitoring]
    restart: unless-stopped
    secrets: [read-token]
    volumes:
      - ./compose/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ./monitoring/alerts.yaml:/etc/prometheus/alerts.yaml:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:9090:9090"] # it has no login
    healthcheck:
      <<: *checked
      test: [CMD, wget, -q, -Y, "off", -O, /dev/null, "http://127.0.0.1:9090/-/ready"]

  grafana:
    image: grafana/grafana:12.2.0
    profiles: [monitoring]
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run deploy/generate-secrets}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ./compose/grafana-datasource.yaml:/etc/grafana/provisioning/datasources/prometheus.yaml:ro
      - ./compose/grafana-provider.yaml:/etc/grafana/provisioning/dashboards/thermosweep.yaml:ro
      - ./monitoring/grafana-dashboard.json:/etc/grafana/dashboards/thermosweep.json:ro
      - grafana:/var/lib/grafana
    ports: ["${PUBLISH_ON:-127.0.0.1}:3000:3000"]
    depends_on:
      prometheus: {condition: service_healthy}
    healthcheck:
      <<: *checked
      test: [CMD, wget, -q, -Y, "off", -O, /dev/null, "http://127.0.0.1:3000/api/health"]

secrets:
  read-token: {environment: THERMOSWEEP_READ_TOKEN}

volumes:
  store:
  prometheus:
  grafana:
