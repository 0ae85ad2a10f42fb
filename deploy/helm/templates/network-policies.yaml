{{- $release := dict "podSelector" (dict "matchLabels" (include "nwdaf.release" . | fromYaml)) }}
{{- range $name, $own := include "nwdaf.components" . | fromYaml }}
{{- if $own.networkPolicy.enabled }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "nwdaf.metadata" (list $ $name) | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "nwdaf.selector" (list $ $name) | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: {{ $own.port }}}]
      {{- with $own.networkPolicy.apiFrom }}
      from: {{- prepend . $release | toYaml | nindent 8 }}
      {{- end }}
    {{- with $own.operationsPort }}
    - ports: [{port: {{ . }}}]
      from: {{- prepend $own.networkPolicy.operationsFrom $release | toYaml | nindent 8 }}
    {{- end }}
{{- end }}
{{- end }}
