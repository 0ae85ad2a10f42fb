{{- define "nwdaf.mlflow" -}}
{{- $values := .Values.mlflow -}}
{{- $hosts := list (printf "%s:5000" (include "nwdaf.host" (list . "mlflow"))) "localhost:*" "127.0.0.1:*" -}}
port: 5000
probe:
  httpGet: {path: /health, port: server}
# A newer MLflow refuses to serve an older schema.
prepare: [sh, -c, 'exec mlflow db upgrade "$MLFLOW_BACKEND_STORE_URI"']
container:
  image: {{ include "nwdaf.image" . | quote }}
  imagePullPolicy: {{ .Values.image.pullPolicy }}
  command:
    - mlflow
    - server
    - --host=0.0.0.0
    - --port=5000
    - --workers=1
    - {{ printf "--artifacts-destination=%s" $values.artifacts | quote }}
    - {{ concat $hosts $values.allowedHosts | join "," | printf "--allowed-hosts=%s" | quote }}
  envFrom: # Of two with the same key, the later wins.
    - configMapRef: {name: {{ include "nwdaf.name" (list . "mlflow") }}}
    {{- with $values.existingSecret }}
    - secretRef: {name: {{ quote . }}}
    {{- end }}
{{- end }}

{{- if .Values.mlflow.enabled }}
{{- if not (or .Values.mlflow.persistence.enabled (and .Values.mlflow.existingSecret (contains "://" .Values.mlflow.artifacts))) }}
{{- fail "without mlflow.persistence, give it a database in mlflow.existingSecret and a bucket in mlflow.artifacts" }}
{{- end }}
apiVersion: v1
kind: ConfigMap
metadata: {{- include "nwdaf.metadata" (list . "mlflow") | nindent 2 }}
data:
  MLFLOW_BACKEND_STORE_URI: sqlite:////data/mlflow.db
  MLFLOW_DISABLE_TELEMETRY: "true"
  MLFLOW_MODEL_CATALOG_URI: ""
  MLFLOW_SERVER_ENABLE_JOB_EXECUTION: "false"
  OPENBLAS_NUM_THREADS: "1"
---
{{ include "nwdaf.server" (merge (dict "root" . "name" "mlflow") (include "nwdaf.mlflow" . | fromYaml)) }}
{{- end }}
