{{- range $name, $own := include "nwdaf.components" . | fromYaml }}
{{- $id := list $ $name }}
{{- $health := $own.operationsPort | empty | ternary "api" "operations" }}
---
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "nwdaf.metadata" $id | nindent 2 }}
spec:
  {{- if not $own.autoscaler.enabled }}
  replicas: {{ $own.replicas }}
  {{- end }}
  # A new replica migrates under a lock, and only adds, while the old ones still serve.
  strategy:
    type: RollingUpdate
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: {{- include "nwdaf.selector" $id | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (include "nwdaf.labels" $id | fromYaml) $own.podLabels | toYaml | nindent 8 }}
      annotations:
        {{- set $own.podAnnotations "checksum/settings" (include "nwdaf.settings" $ | sha256sum) | toYaml | nindent 8 }}
    spec:
      {{- include "nwdaf.pod" (list $ $own) | nindent 6 }}
      terminationGracePeriodSeconds: 45
      affinity:
        {{- with $own.affinity }}
        {{- toYaml . | nindent 8 }}
        {{- else }}
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels: {{- include "nwdaf.selector" $id | nindent 20 }}
        {{- end }}
      containers:
        - name: {{ $name }}
          image: {{ include "nwdaf.image" $ | quote }}
          imagePullPolicy: {{ $.Values.image.pullPolicy }}
          command:
            - nwdaf
            - serve
            - {{ $name }}
            - --config=/etc/nwdaf/nwdaf.yaml
            - --port={{ $own.port }}
            {{- with $own.operationsPort }}
            - --operations-port={{ . }}
            {{- end }}
          env:
            {{- if eq $name "console" }}
            {{- include "nwdaf.fromSecret" (list $ "console" "token" "NWDAF_CONSOLE__TOKEN") | nindent 12 }}
            {{- else }}
            {{- include "nwdaf.credentials" $ | trim | nindent 12 }}
            {{- end }}
            {{- with $own.env }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - {name: api, containerPort: {{ $own.port }}}
            {{- with $own.operationsPort }}
            - {name: operations, containerPort: {{ . }}}
            {{- end }}
          startupProbe:
            httpGet: {path: /healthz, port: {{ $health }}}
            {{- toYaml $own.probes.startup | nindent 12 }}
          readinessProbe:
            {{- /* The console's /readyz is that of the services, and it must open when they fail. */}}
            httpGet: {path: {{ eq $name "console" | ternary "/healthz" "/readyz" }}, port: {{ $health }}}
            {{- toYaml $own.probes.readiness | nindent 12 }}
          livenessProbe:
            httpGet: {path: /healthz, port: {{ $health }}}
            {{- toYaml $own.probes.liveness | nindent 12 }}
          lifecycle:
            preStop: # Serves on until the Service has stopped sending to this pod.
              exec: {command: [sleep, "5"]}
          resources: {{- toYaml $own.resources | nindent 12 }}
          securityContext: {{- toYaml $own.securityContext | nindent 12 }}
          volumeMounts:
            - {name: settings, mountPath: /etc/nwdaf, readOnly: true}
            - {name: tmp, mountPath: /tmp}
            {{- range $folder, $_ := $own.secretFiles }}
            - {name: secret-{{ $folder }}, mountPath: /etc/nwdaf-secrets/{{ $folder }}, readOnly: true}
            {{- end }}
      volumes:
        - name: settings
          configMap: {name: {{ include "nwdaf.name" (list $ "settings") }}}
        - name: tmp
          emptyDir: {}
        {{- range $folder, $secret := $own.secretFiles }}
        - name: secret-{{ $folder }}
          secret: {secretName: {{ quote $secret }}}
        {{- end }}
{{- end }}
