# The five services and the console, with single nodes of all they need. See docs/deployment.md.
#
#   echo "NWDAF_CONSOLE__TOKEN=$(openssl rand -hex 24)" > .env
#   docker compose --profile demo up --build
name: nwdaf

x-image: &image
  image: nwdaf:local
  pull_policy: never
  build: .
  restart: unless-stopped
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: [no-new-privileges:true]

x-service: &service
  <<: *image
  volumes:
    - type: bind
      source: ${SETTINGS:-./deploy/compose/demo.yaml}
      target: /etc/nwdaf/nwdaf.yaml
      read_only: true
  stop_grace_period: 40s
  depends_on:
    postgres: {condition: service_healthy}
    valkey: {condition: service_healthy}
    kafka: {condition: service_healthy}

x-settings: &settings
  NWDAF_CONFIG: /etc/nwdaf/nwdaf.yaml
  NWDAF_HOST: 0.0.0.0
  NWDAF_POSTGRES: postgresql://nwdaf:${POSTGRES_PASSWORD:-nwdaf}@postgres:5432/nwdaf
  NWDAF_REDIS: redis://valkey:6379
  NWDAF_KAFKA__SERVERS: kafka:9092
  NWDAF_MLFLOW: http://mlflow:5000
  NWDAF_PEERS__ANLF: http://anlf:8801
  NWDAF_PEERS__MTLF: http://mtlf:8802
  NWDAF_PEERS__DCCF: http://dccf:8803
  NWDAF_PEERS__MFAF: http://mfaf:8804
  NWDAF_PEERS__ADRF: http://adrf:8805

x-health: &health
  interval: 10s
  timeout: 10s
  retries: 6
  start_period: 3m

x-get: &get import sys, urllib.request; urllib.request.urlopen(sys.argv[1], timeout=8)

services:
  anlf:
    <<: *service
    command: [nwdaf, serve, anlf, --port=8801, --operations-port=8811]
    environment:
      <<: *settings
      NWDAF_API_ROOT: http://${ADDRESS:-anlf}:8801
    ports: ["${ADDRESS:-127.0.0.1}:8801:8801"]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, *get, "http://127.0.0.1:8811/readyz"]

  mtlf:
    <<: *service
    command: [nwdaf, serve, mtlf, --port=8802, --operations-port=8812]
    environment:
      <<: *settings
      NWDAF_API_ROOT: http://${ADDRESS:-mtlf}:8802
    ports: ["${ADDRESS:-127.0.0.1}:8802:8802"]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, *get, "http://127.0.0.1:8812/readyz"]

  dccf:
    <<: *service
    command: [nwdaf, serve, dccf, --port=8803, --operations-port=8813]
    environment:
      <<: *settings
      NWDAF_API_ROOT: http://${ADDRESS:-dccf}:8803
    ports: ["${ADDRESS:-127.0.0.1}:8803:8803"]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, *get, "http://127.0.0.1:8813/readyz"]

  mfaf:
    <<: *service
    command: [nwdaf, serve, mfaf, --port=8804, --operations-port=8814]
    environment:
      <<: *settings
      NWDAF_API_ROOT: http://${ADDRESS:-mfaf}:8804
    ports: ["${ADDRESS:-127.0.0.1}:8804:8804"]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, *get, "http://127.0.0.1:8814/readyz"]

  adrf:
    <<: *service
    command: [nwdaf, serve, adrf, --port=8805, --operations-port=8815]
    environment:
      <<: *settings
      NWDAF_API_ROOT: http://${ADDRESS:-adrf}:8805
    ports: ["${ADDRESS:-127.0.0.1}:8805:8805"]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, *get, "http://127.0.0.1:8815/readyz"]

  console:
    <<: *service
    command: [nwdaf, serve, console, --port=8800]
    environment:
      <<: *settings
      NWDAF_CONSOLE__TOKEN: ${NWDAF_CONSOLE__TOKEN:?put a long random token for the console in .env}
      NWDAF_CONSOLE__OPERATIONS__ANLF: http://anlf:8811
      NWDAF_CONSOLE__OPERATIONS__MTLF: http://mtlf:8812
      NWDAF_CONSOLE__OPERATIONS__DCCF: http://dccf:8813
      NWDAF_CONSOLE__OPERATIONS__MFAF: http://mfaf:8814
      NWDAF_CONSOLE__OPERATIONS__ADRF: http://adrf:8815
    ports: ["127.0.0.1:8800:8800"]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, *get, "http://127.0.0.1:8800/healthz"]

  coresim:
    <<: *image
    profiles: [demo]
    command: [python, -m, coresim, --host=0.0.0.0, --advertise=coresim, --port=8807]

  # It has no login, so no port is published.
  mlflow:
    <<: *image
    command:
      - sh
      - -c
      - >-
        mlflow db upgrade "$$MLFLOW_BACKEND_STORE_URI" &&
        exec mlflow server --host=0.0.0.0 --port=5000 --workers=1
        --artifacts-destination=/data/artifacts
        --allowed-hosts='mlflow:5000,localhost:*,127.0.0.1:*'
    environment:
      MLFLOW_BACKEND_STORE_URI: sqlite:////data/mlflow.db
      MLFLOW_DISABLE_TELEMETRY: "true"
      MLFLOW_MODEL_CATALOG_URI: ""
      MLFLOW_SERVER_ENABLE_JOB_EXECUTION: "false"
      OPENBLAS_NUM_THREADS: "1"
    volumes: [mlflow:/data]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, *get, "http://127.0.0.1:5000/health"]

  postgres:
    image: postgres:16.10-alpine
    restart: unless-stopped
    command: [postgres, -c, max_connections=300, -c, shared_buffers=256MB]
    environment:
      POSTGRES_USER: nwdaf
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-nwdaf}
    shm_size: 256mb
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      <<: *health
      test: [CMD, pg_isready, --host=127.0.0.1, --username=nwdaf]

  valkey:
    image: valkey/valkey:9.0.0-alpine
    restart: unless-stopped
    command: [valkey-server, --maxmemory, 512mb, --maxmemory-policy, noeviction, --appendonly, "yes"]
    volumes: [valkey:/data]
    healthcheck:
      <<: *health
      test: [CMD, valkey-cli, ping]

  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    environment:
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_NODE_ID: "1"
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://127.0.0.1:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LOG_RETENTION_HOURS: "24"
      KAFKA_LOG_RETENTION_BYTES: "1073741824" # For each of 12 partitions.
      KAFKA_LOG_RETENTION_CHECK_INTERVAL_MS: "30000"
      KAFKA_LOG_SEGMENT_BYTES: "134217728"
      KAFKA_LOG_ROLL_HOURS: "1"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
    volumes: [kafka:/var/lib/kafka/data]
    healthcheck:
      <<: *health
      test: [CMD, bash, -c, ": < /dev/tcp/127.0.0.1/9092"]

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    volumes:
      - ./deploy/compose/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ./deploy/helm/files/alerts.yaml:/etc/prometheus/alerts.yaml:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    image: grafana/grafana:12.1.1
    restart: unless-stopped
    environment: # Anyone on this machine may look, and there is no account to take over.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/nwdaf.json
    volumes:
      - ./deploy/compose/grafana-datasource.yaml:/etc/grafana/provisioning/datasources/nwdaf.yaml:ro
      - ./deploy/compose/grafana-dashboards.yaml:/etc/grafana/provisioning/dashboards/nwdaf.yaml:ro
      - ./deploy/helm/files/dashboard.json:/etc/grafana/dashboards/nwdaf.json:ro
    ports: ["127.0.0.1:3000:3000"]

volumes:
  kafka:
  mlflow:
  postgres:
  prometheus:
  valkey:
