{{- define "nwdaf.valkey" -}}
{{- $isBus := not (or .Values.kafka.enabled (dig "kafka" "servers" "" .Values.settings)) -}}
port: 6379
probe:
  tcpSocket: {port: server}
container:
  command:
    - valkey-server
    - --requirepass
    - $(VALKEY_PASSWORD)
    - --dir
    - /data
    - --maxmemory
    - {{ .Values.valkey.maxMemoryMiB | int }}mb
    - --maxmemory-policy
    - noeviction
    - --appendonly
    - "yes"
    - --appendfsync
    - {{ $isBus | ternary "always" "everysec" }}
  env: {{- include "nwdaf.fromSecret" (list . "valkey" "password" "VALKEY_PASSWORD") | nindent 4 }}
{{- end }}

{{- if .Values.valkey.enabled }}
{{ include "nwdaf.server" (merge (dict "root" . "name" "valkey") (include "nwdaf.valkey" . | fromYaml)) }}
{{- end }}
