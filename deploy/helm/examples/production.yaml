# Your own Postgres, Valkey and Kafka, MLflow on Postgres and S3, mutual TLS and OAuth2.
# The addresses and the names of the Secrets are examples: docs/deployment.md lists their keys.
image:
  repository: registry.example.com/nwdaf

settings:
  nrf: https://nrf.core.svc.cluster.local:8443
  kafka:
    servers: kafka-0.example.com:9093,kafka-1.example.com:9093,kafka-2.example.com:9093
    replication: 3
    protocol: SASL_SSL
    ca: /etc/nwdaf-secrets/kafka/ca.crt
  tls:
    certificate: /etc/nwdaf-secrets/tls/tls.crt
    key: /etc/nwdaf-secrets/tls/tls.key
    ca: /etc/nwdaf-secrets/tls/ca.crt
    mutual: true
  oauth2:
    enabled: true
    nrf_key: /etc/nwdaf-secrets/nrf/key.pem
  callbacks:
    allowed_networks: [10.0.0.0/8] # Your core's, and this cluster's pods and Services.

defaults:
  replicas: 2
  resources:
    requests: {cpu: 500m, memory: 512Mi}
  secretFiles: {tls: nwdaf-tls, nrf: nrf-token-key, kafka: kafka-ca}
  serviceMonitor: {enabled: true}
  networkPolicy:
    apiFrom:
      - namespaceSelector:
          matchLabels: {kubernetes.io/metadata.name: core}

anlf:
  autoscaler: {enabled: true}
mfaf:
  autoscaler: {enabled: true}
console:
  replicas: 1
  existingSecret: nwdaf-console-token

postgres: {enabled: false, existingSecret: nwdaf-postgres-url}
valkey: {enabled: false, existingSecret: nwdaf-valkey-url}
kafka: {enabled: false, existingSecret: nwdaf-kafka-user}
mlflow:
  existingSecret: nwdaf-mlflow-stores
  artifacts: s3://nwdaf/mlflow
  persistence: {enabled: false}

monitoring:
  rules: {enabled: true}
  dashboard: {enabled: true}
