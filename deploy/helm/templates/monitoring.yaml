{{- range $name, $own := include "nwdaf.components" . | fromYaml }}
{{- if and $own.serviceMonitor.enabled $own.operationsPort }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- merge (include "nwdaf.metadata" (list $ $name) | fromYaml) (pick $own.serviceMonitor "labels") | toYaml | nindent 2 }}
spec:
  selector:
    matchLabels: {{- include "nwdaf.selector" (list $ (printf "%s-operations" $name)) | nindent 6 }}
  endpoints:
    - port: operations
      interval: {{ $own.serviceMonitor.interval }}
      relabelings: # What the dashboard and the alerts select by.
        - {action: replace, targetLabel: job, replacement: nwdaf}
        - {action: replace, targetLabel: component, replacement: {{ $name }}}
{{- end }}
{{- end }}
{{- if .Values.monitoring.rules.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- merge (include "nwdaf.metadata" (list . "alerts") | fromYaml) (pick .Values.monitoring.rules "labels") | toYaml | nindent 2 }}
spec: {{- .Files.Get "files/alerts.yaml" | nindent 2 }}
{{- end }}
{{- if .Values.monitoring.dashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- merge (include "nwdaf.metadata" (list . "dashboard") | fromYaml) (pick .Values.monitoring.dashboard "labels") | toYaml | nindent 2 }}
data:
  nwdaf.json: | {{- .Files.Get "files/dashboard.json" | nindent 4 }}
{{- end }}
