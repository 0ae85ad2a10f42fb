apiVersion: v1
kind: Pod
metadata:
  {{- include "nwdaf.metadata" (list . "test") | nindent 2 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  {{- include "nwdaf.pod" (list . .Values.defaults) | nindent 2 }}
  restartPolicy: Never
  containers:
    - name: test
      image: {{ include "nwdaf.image" . | quote }}
      imagePullPolicy: {{ .Values.image.pullPolicy }}
      command:
        - python
        - -c
        - | {{- .Files.Get "files/check.py" | nindent 10 }}
        {{- range include "nwdaf.components" . | fromYaml }}
        {{- with .operationsUrl }}
        - {{ . }}
        {{- end }}
        {{- end }}
      resources:
        requests: {cpu: 10m, memory: 32Mi}
        limits: {cpu: 500m, memory: 64Mi}
      securityContext: {{- toYaml .Values.defaults.securityContext | nindent 8 }}
