image:
  # No image is published: build the Dockerfile and push it where your cluster can pull it.
  repository: nwdaf
  tag: "" # By default the chart's appVersion.
  pullPolicy: IfNotPresent
  pullSecrets: []

clusterDomain: cluster.local

# The settings file (docs/settings.md), laid over the addresses that the chart works out.
settings: {}

# For the five services and the console. Each can set any of these again under its own name.
defaults:
  replicas: 1
  resources:
    requests: {cpu: 100m, memory: 256Mi}
    limits: {cpu: "2", memory: 1Gi}
  probes: # Timing only.
    # A service listens once Postgres is up and its schema is migrated.
    startup: {periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 300}
    readiness: {periodSeconds: 5, timeoutSeconds: 8, failureThreshold: 3}
    liveness: {periodSeconds: 10, timeoutSeconds: 10, failureThreshold: 6}
  disruptionBudget:
    enabled: true
    maxUnavailable: 1
  autoscaler:
    enabled: false
    minReplicas: 2
    maxReplicas: 6
    cpuUtilization: 70 # Percent of the request.
  service:
    type: ClusterIP
    annotations: {}
    appProtocol: "" # By default kubernetes.io/h2c, or https with TLS; http for the console.
  networkPolicy: # Pods of the release are always let in.
    enabled: true
    apiFrom: [] # NetworkPolicy peers that may call the API. Empty is everyone.
    operationsFrom: # Those that may reach metrics, status and training. Empty is nobody.
      - namespaceSelector:
          matchLabels: {kubernetes.io/metadata.name: monitoring}
  serviceMonitor: # Needs the Prometheus Operator.
    enabled: false
    interval: 15s
    labels: {}
  podSecurityContext:
    runAsNonRoot: true
    runAsUser: 10001
    runAsGroup: 10001
    fsGroup: 10001
    seccompProfile: {type: RuntimeDefault}
  securityContext:
    allowPrivilegeEscalation: false
    readOnlyRootFilesystem: true
    capabilities: {drop: [ALL]}
  secretFiles: {} # NAME: SECRET puts that Secret's keys in /etc/nwdaf-secrets/NAME/.
  env: []
  podAnnotations: {}
  podLabels: {}
  nodeSelector: {}
  tolerations: []
  affinity: {} # By default, replicas prefer different nodes.

# apiRoot is the address that the NRF and the sources are given; by default the Service's name.
# With `enabled: false` it is the address of the NF that stands in; by default the NRF is asked.
anlf:
  enabled: true
  apiRoot: ""
mtlf:
  enabled: true
  apiRoot: ""
  resources: # Training runs in a second process.
    requests: {memory: 512Mi}
    limits: {memory: 3Gi}
dccf:
  enabled: true
  apiRoot: ""
mfaf:
  enabled: true
  apiRoot: ""
adrf:
  enabled: true
  apiRoot: ""
  resources: # A model file is held whole.
    limits: {memory: 2Gi}

console:
  enabled: true
  existingSecret: "" # With the key `token`. By default one is generated.

# Each server below is a single node, which only pods of the release can reach.
postgres:
  enabled: true
  # Enabled: the key `password`, of letters and digits; by default one is generated.
  # Disabled: the key `url`, for your own server.
  existingSecret: ""
  image: postgres:16.10-alpine
  persistence: {enabled: true, size: 20Gi, storageClass: ""}
  resources:
    requests: {cpu: 250m, memory: 512Mi}
    limits: {cpu: "4", memory: 2Gi}
  podSecurityContext: {runAsUser: 70, runAsGroup: 70, fsGroup: 70}

valkey:
  enabled: true
  existingSecret: "" # As for Postgres.
  image: valkey/valkey:9.0.0-alpine
  maxMemoryMiB: 512 # Half the limit: rewriting the log can double what it uses.
  persistence: {enabled: true, size: 2Gi, storageClass: ""}
  resources:
    requests: {cpu: 50m, memory: 64Mi}
    limits: {cpu: "1", memory: 1Gi}
  podSecurityContext: {runAsUser: 999, runAsGroup: 1000, fsGroup: 1000}

kafka:
  enabled: true # Disabled: give settings.kafka.servers, or else Valkey is the bus.
  existingSecret: "" # Disabled: the keys `username` and `password`, for SASL.
  image: apache/kafka:4.1.1
  retentionHours: 24
  retentionGiB: 12 # For all partitions together. Keep it well below the volume's size.
  persistence: {enabled: true, size: 20Gi, storageClass: ""}
  resources:
    requests: {cpu: 250m, memory: 768Mi}
    limits: {cpu: "2", memory: 1536Mi}
  podSecurityContext: {runAsUser: 1000, runAsGroup: 1000, fsGroup: 1000}

mlflow:
  enabled: true # Disabled: give settings.mlflow, or go without.
  # Its keys become the server's variables: MLFLOW_BACKEND_STORE_URI for Postgres in place of
  # SQLite, and AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and MLFLOW_S3_ENDPOINT_URL for S3.
  existingSecret: ""
  artifacts: /data/artifacts # Or s3://BUCKET/PREFIX.
  allowedHosts: [] # Host headers besides its Service's and localhost.
  persistence: {enabled: true, size: 10Gi, storageClass: ""}
  resources:
    requests: {cpu: 100m, memory: 640Mi}
    limits: {cpu: "2", memory: 1536Mi}

monitoring:
  rules: # A PrometheusRule with the alerts. One for each cluster is enough.
    enabled: false
    labels: {}
  dashboard: # A ConfigMap for Grafana's sidecar.
    enabled: false
    labels: {grafana_dashboard: "1"}
