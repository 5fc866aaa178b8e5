# A shared volume for the store, and no network policy.
store: {url: /store}
networkPolicy: {enabled: false}
extraVolumes: [{name: store, persistentVolumeClaim: {claimName: sweeps}}]
extraVolumeMounts: [{name: store, mountPath: /store}]
