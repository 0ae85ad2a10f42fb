apiVersion: v1
kind: ServiceAccount
metadata: {{- include "nwdaf.metadata" (list . "pods") | nindent 2 }}
automountServiceAccountToken: false
