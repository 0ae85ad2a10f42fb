{{/* These take (list ROOT COMPONENT). */}}

{{- define "nwdaf.name" -}}
{{- $release := (first .).Release.Name -}}
{{- $prefix := contains "nwdaf" $release | ternary $release (printf "%s-nwdaf" $release) -}}
{{- /* A StatefulSet's name has 52 characters at most. */ -}}
{{- if gt (len $prefix) 43 -}}
{{- $prefix = printf "%s-%s" (trunc 34 $prefix) (sha256sum $release | trunc 8) -}}
{{- end -}}
{{ $prefix }}-{{ last . }}
{{- end }}

{{- define "nwdaf.host" -}}
{{ include "nwdaf.name" . }}.{{ (first .).Release.Namespace }}.svc.{{ (first .).Values.clusterDomain }}
{{- end }}

{{- define "nwdaf.selector" -}}
{{ include "nwdaf.release" (first .) }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "nwdaf.labels" -}}
{{ include "nwdaf.selector" . }}
app.kubernetes.io/version: {{ (first .).Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ (first .).Release.Service }}
{{- end }}

{{- define "nwdaf.metadata" -}}
name: {{ include "nwdaf.name" . }}
namespace: {{ (first .).Release.Namespace | quote }}
labels: {{- include "nwdaf.labels" . | nindent 2 }}
{{- end }}

{{- define "nwdaf.secret" -}}
{{ (get (first .).Values (last .)).existingSecret | default (include "nwdaf.name" .) | quote }}
{{- end }}

{{/* These take ROOT. */}}

{{- define "nwdaf.release" -}}
app.kubernetes.io/name: nwdaf
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "nwdaf.image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end }}

{{/* By name, each enabled service and the console: its values over the defaults, and its ports. */}}
{{- define "nwdaf.components" -}}
{{- $components := dict -}}
{{- range $number, $name := list "console" "anlf" "mtlf" "dccf" "mfaf" "adrf" -}}
  {{- $own := mergeOverwrite (deepCopy $.Values.defaults) (deepCopy (get $.Values $name)) -}}
  {{- $_ := set $own "port" (add 8800 $number) -}}
  {{- if ne $name "console" -}}
    {{- $certificate := dig $name "tls" "certificate" (dig "tls" "certificate" "" $.Values.settings) $.Values.settings -}}
    {{- $_ := set $own "scheme" (empty $certificate | ternary "http" "https") -}}
    {{- $_ := set $own "operationsPort" (add 8810 $number) -}}
    {{- $host := include "nwdaf.host" (list $ (printf "%s-operations" $name)) -}}
    {{- $_ := set $own "operationsUrl" (printf "http://%s:%d" $host $own.operationsPort) -}}
  {{- end -}}
  {{- $_ := set $own "url" (printf "%s://%s:%d" ($own.scheme | default "http") (include "nwdaf.host" (list $ $name)) $own.port) -}}
  {{- if $own.enabled }}{{ $_ := set $components $name $own }}{{ end -}}
{{- end -}}
{{ toYaml $components }}
{{- end }}
