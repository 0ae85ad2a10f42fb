{{/* What every pod has. Takes (list ROOT VALUES). */}}
{{- define "nwdaf.pod" -}}
{{- $values := last . -}}
# Service links would be NWDAF_* variables, which are refused as unknown settings.
enableServiceLinks: false
automountServiceAccountToken: false
serviceAccountName: {{ include "nwdaf.name" (list (first .) "pods") }}
securityContext: {{- toYaml $values.podSecurityContext | nindent 2 }}
{{- with (first .).Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- with $values.nodeSelector }}
nodeSelector: {{- toYaml . | nindent 2 }}
{{- end }}
{{- with $values.tolerations }}
tolerations: {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}

{{/* A variable from a component's Secret. Takes (list ROOT COMPONENT KEY VARIABLE). */}}
{{- define "nwdaf.fromSecret" -}}
- name: {{ index . 3 }}
  valueFrom:
    secretKeyRef: {name: {{ include "nwdaf.secret" (slice . 0 2) }}, key: {{ index . 2 }}}
{{- end }}

{{/* The settings that hold credentials, and so stay out of the ConfigMap. Takes ROOT. */}}
{{- define "nwdaf.credentials" -}}
{{- range $server := list
  (dict "name" "postgres" "setting" "NWDAF_POSTGRES" "url" "postgresql://nwdaf:$(POSTGRES_PASSWORD)@%s:5432/nwdaf")
  (dict "name" "valkey" "setting" "NWDAF_REDIS" "url" "redis://:$(VALKEY_PASSWORD)@%s:6379")
}}
{{- $values := get $.Values .name }}
{{- if $values.enabled }}
{{ include "nwdaf.fromSecret" (list $ .name "password" (printf "%s_PASSWORD" (upper .name))) }}
- name: {{ .setting }}
  value: {{ printf .url (include "nwdaf.host" (list $ .name)) }}
{{- else if $values.existingSecret }}
{{ include "nwdaf.fromSecret" (list $ .name "url" .setting) }}
{{- else }}
{{- fail (printf "%s.enabled is false, so %s.existingSecret must name a Secret with the key `url`" .name .name) }}
{{- end }}
{{- end }}
{{- if .Values.kafka.existingSecret }}
{{ include "nwdaf.fromSecret" (list . "kafka" "username" "NWDAF_KAFKA__USERNAME") }}
{{ include "nwdaf.fromSecret" (list . "kafka" "password" "NWDAF_KAFKA__PASSWORD") }}
{{- end }}
{{- end }}

{{/* The settings file. Takes ROOT. */}}
{{- define "nwdaf.settings" -}}
{{- $components := include "nwdaf.components" . | fromYaml -}}
{{- $settings := dict "host" "0.0.0.0" "peers" dict "console" (dict "operations" dict) -}}
{{- range $name := list "anlf" "mtlf" "dccf" "mfaf" "adrf" -}}
  {{- $apiRoot := (get $.Values $name).apiRoot -}}
  {{- with get $components $name -}}
    {{- $_ := set $settings $name (dict "api_root" ($apiRoot | default .url)) -}}
    {{- $_ := set $settings.peers $name .url -}}
    {{- $_ := set $settings.console.operations $name .operationsUrl -}}
  {{- else -}}
    {{- if $apiRoot }}{{ $_ := set $settings.peers $name $apiRoot }}{{ end -}}
  {{- end -}}
{{- end -}}
{{- range $setting, $server := dict "postgres" "postgres" "redis" "valkey" -}}
  {{- if hasKey $.Values.settings $setting -}}
    {{- fail (printf "settings.%s would put a password in a ConfigMap: use %s.existingSecret" $setting $server) -}}
  {{- end -}}
{{- end -}}
{{- if .Values.kafka.enabled -}}
  {{- if or .Values.kafka.existingSecret (dig "kafka" "servers" "" .Values.settings) -}}
    {{- fail "settings.kafka.servers and kafka.existingSecret are for your own Kafka: set kafka.enabled to false" -}}
  {{- end -}}
  {{- $_ := set $settings "kafka" (dict "servers" (printf "%s:9092" (include "nwdaf.host" (list . "kafka")))) -}}
{{- end -}}
{{- if .Values.mlflow.enabled -}}
  {{- if .Values.settings.mlflow -}}
    {{- fail "settings.mlflow is for your own MLflow: set mlflow.enabled to false" -}}
  {{- end -}}
  {{- $_ := set $settings "mlflow" (printf "http://%s:5000" (include "nwdaf.host" (list . "mlflow"))) -}}
{{- end -}}
{{ mergeOverwrite $settings (deepCopy .Values.settings) | toYaml }}
{{- end }}
