{{- range $name, $own := include "nwdaf.components" . | fromYaml }}
{{- $id := list $ $name }}
{{- $protocol := get (dict "http" "kubernetes.io/h2c" "https" "https") ($own.scheme | default "") | default "http" }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "nwdaf.metadata" $id | nindent 2 }}
  {{- with $own.service.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ $own.service.type }}
  selector: {{- include "nwdaf.selector" $id | nindent 4 }}
  ports:
    - name: api
      port: {{ $own.port }}
      targetPort: api
      appProtocol: {{ $own.service.appProtocol | default $protocol }}
      {{- with $own.service.nodePort }}
      nodePort: {{ . }}
      {{- end }}
{{- with $own.operationsPort }}
---
# Apart, so that exposing the API does not expose this port.
apiVersion: v1
kind: Service
metadata: {{- include "nwdaf.metadata" (list $ (printf "%s-operations" $name)) | nindent 2 }}
spec:
  selector: {{- include "nwdaf.selector" $id | nindent 4 }}
  ports:
    - {name: operations, port: {{ . }}, targetPort: operations, appProtocol: http}
{{- end }}
{{- end }}
