# Every container that the chart has, at its smallest.
service: {replicas: 1, port: 80}
workerDefaults:
  autoscaling: {enabled: true}
workers:
  plain: {resources: {limits: {cpu: 1}}}
  dask: {enabled: true}
  mpi: {enabled: true, resources: {limits: {cpu: 2}}}
dask:
  workers: {replicas: 1, resources: {limits: {cpu: 1}}}
monitoring: {serviceMonitor: true}
