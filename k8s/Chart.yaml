apiVersion: v2
name: thermosweep
description: The thermosweep service and its workers, with Valkey, SeaweedFS and Dask if wanted
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.25.0-0"
