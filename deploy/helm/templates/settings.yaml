apiVersion: v1
kind: ConfigMap
metadata: {{- include "nwdaf.metadata" (list . "settings") | nindent 2 }}
data:
  nwdaf.yaml: | {{- include "nwdaf.settings" . | nindent 4 }}
