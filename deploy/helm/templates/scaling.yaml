{{- range $name, $own := include "nwdaf.components" . | fromYaml }}
{{- $id := list $ $name }}
{{- if $own.disruptionBudget.enabled }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {{- include "nwdaf.metadata" $id | nindent 2 }}
spec:
  maxUnavailable: {{ $own.disruptionBudget.maxUnavailable }}
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- include "nwdaf.selector" $id | nindent 6 }}
{{- end }}
{{- if $own.autoscaler.enabled }}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata: {{- include "nwdaf.metadata" $id | nindent 2 }}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: {{ include "nwdaf.name" $id }}}
  minReplicas: {{ $own.autoscaler.minReplicas }}
  maxReplicas: {{ $own.autoscaler.maxReplicas }}
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: {{ $own.autoscaler.cpuUtilization }}}
{{- end }}
{{- end }}
