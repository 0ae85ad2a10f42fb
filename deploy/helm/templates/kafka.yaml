{{- define "nwdaf.kafka" -}}
{{- $partitions := dig "kafka" "partitions" 12 .Values.settings -}}
port: 9092
probe:
  tcpSocket: {port: server}
# The image's own entry point writes to its root file system.
prepare:
  - /opt/kafka/bin/kafka-storage.sh
  - format
  - --ignore-formatted
  - --cluster-id=bndkYWYtc2luZ2xlLW5vZA
  - --config=/etc/server/server.properties
container:
  command: [/opt/kafka/bin/kafka-server-start.sh, /etc/server/server.properties]
  env:
    - {name: KAFKA_HEAP_OPTS, value: -XX:MaxRAMPercentage=50}
    - {name: KAFKA_GC_LOG_OPTS, value: -Xlog:disable}
    - {name: KAFKA_LOG4J_OPTS, value: -Dlog4j2.configurationFile=/etc/server/log4j2.properties}
    - {name: LOG_DIR, value: /tmp}
files:
  server.properties: |
    process.roles=broker,controller
    node.id=1
    controller.quorum.voters=1@127.0.0.1:9093
    controller.listener.names=CONTROLLER
    listeners=PLAINTEXT://:9092,CONTROLLER://127.0.0.1:9093
    advertised.listeners=PLAINTEXT://{{ include "nwdaf.host" (list . "kafka") }}:9092
    log.dirs=/data/kafka
    log.retention.hours={{ .Values.kafka.retentionHours }}
    log.retention.bytes={{ div (mul .Values.kafka.retentionGiB 1073741824) $partitions }}
    log.retention.check.interval.ms=30000
    log.segment.bytes=134217728
    log.roll.hours=1
    offsets.topic.replication.factor=1
    transaction.state.log.replication.factor=1
    transaction.state.log.min.isr=1
    group.initial.rebalance.delay.ms=0
  log4j2.properties: |
    appender.out.type=Console
    appender.out.name=out
    appender.out.layout.type=PatternLayout
    appender.out.layout.pattern=[%d] %p %m (%c)%n
    rootLogger.level=INFO
    rootLogger.appenderRef.out.ref=out
{{- end }}

{{- if .Values.kafka.enabled }}
{{ include "nwdaf.server" (merge (dict "root" . "name" "kafka") (include "nwdaf.kafka" . | fromYaml)) }}
{{- end }}
