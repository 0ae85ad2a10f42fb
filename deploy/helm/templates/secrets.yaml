{{- range $name, $key := dict "postgres" "password" "valkey" "password" "console" "token" }}
{{- $values := get $.Values $name }}
{{- if and $values.enabled (not $values.existingSecret) }}
{{- $present := lookup "v1" "Secret" $.Release.Namespace (include "nwdaf.name" (list $ $name)) }}
---
apiVersion: v1
kind: Secret
metadata:
  {{- include "nwdaf.metadata" (list $ $name) | nindent 2 }}
  {{- if eq $name "postgres" }}
  annotations:
    # The volume outlives the release, and opens only with this password.
    helm.sh/resource-policy: keep
  {{- end }}
data:
  {{ $key }}: {{ dig "data" $key (randAlphaNum 40 | b64enc) $present | quote }}
{{- end }}
{{- end }}
