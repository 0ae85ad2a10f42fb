{{/*
A single-node server with a volume at /data, which only pods of the release can reach.
Takes a dict of root, name, port, probe and container, and optionally:
  prepare   a command to run first, in a container like the main one
  files     by name, the contents of /etc/server/
  writable  folders that it needs besides /data and /tmp
*/}}
{{- define "nwdaf.server" -}}
{{- $root := .root }}
{{- $id := list $root .name }}
{{- $shared := pick $root.Values.defaults "podSecurityContext" "securityContext" "nodeSelector" "tolerations" }}
{{- $values := mergeOverwrite (deepCopy $shared) (deepCopy (get $root.Values .name)) }}
{{- /* Postgres refuses its folder once Kubernetes has made it writable for the group. */}}
{{- $_ := set $values.podSecurityContext "fsGroupChangePolicy" "OnRootMismatch" }}
{{- $volumes := list }}
{{- $mounts := list (dict "name" "data" "mountPath" "/data") }}
{{- range append (.writable | default list) "/tmp" }}
  {{- $volumes = append $volumes (dict "name" (base .) "emptyDir" (eq . "/dev/shm" | ternary (dict "medium" "Memory") dict)) }}
  {{- $mounts = append $mounts (dict "name" (base .) "mountPath" .) }}
{{- end }}
{{- if not $values.persistence.enabled }}
  {{- $volumes = append $volumes (dict "name" "data" "emptyDir" dict) }}
{{- end }}
{{- with .files }}
  {{- $volumes = append $volumes (dict "name" "files" "configMap" (dict "name" (include "nwdaf.name" $id))) }}
  {{- $mounts = append $mounts (dict "name" "files" "mountPath" "/etc/server" "readOnly" true) }}
apiVersion: v1
kind: ConfigMap
metadata: {{- include "nwdaf.metadata" $id | nindent 2 }}
data: {{- toYaml . | nindent 2 }}
---
{{- end }}
{{- $container := merge .container (pick $values "image" "resources" "securityContext") (dict "name" .name "volumeMounts" $mounts) }}
apiVersion: apps/v1
kind: StatefulSet
metadata: {{- include "nwdaf.metadata" $id | nindent 2 }}
spec:
  serviceName: {{ include "nwdaf.name" $id }}
  replicas: 1
  selector:
    matchLabels: {{- include "nwdaf.selector" $id | nindent 6 }}
  template:
    metadata:
      # No version label, so that a new release leaves an unchanged server running.
      labels: {{- include "nwdaf.selector" $id | nindent 8 }}
      {{- with .files }}
      annotations:
        checksum/files: {{ toYaml . | sha256sum }}
      {{- end }}
    spec:
      {{- include "nwdaf.pod" (list $root $values) | nindent 6 }}
      terminationGracePeriodSeconds: 60
      {{- with .prepare }}
      initContainers:
        - {{- merge (dict "name" "prepare" "command" .) $container | toYaml | nindent 10 }}
      {{- end }}
      containers:
        - {{- toYaml $container | nindent 10 }}
          ports:
            - {name: server, containerPort: {{ .port }}}
          startupProbe: {{- merge (dict "periodSeconds" 3 "timeoutSeconds" 5 "failureThreshold" 200) .probe | toYaml | nindent 12 }}
          readinessProbe: {{- merge (dict "periodSeconds" 10 "timeoutSeconds" 5) .probe | toYaml | nindent 12 }}
          livenessProbe: {{- merge (dict "periodSeconds" 20 "timeoutSeconds" 10 "failureThreshold" 15) .probe | toYaml | nindent 12 }}
      volumes: {{- toYaml $volumes | nindent 8 }}
  {{- if $values.persistence.enabled }}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        {{- with $values.persistence.storageClass }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: {storage: {{ $values.persistence.size }}}
  {{- end }}
---
apiVersion: v1
kind: Service
metadata: {{- include "nwdaf.metadata" $id | nindent 2 }}
spec:
  selector: {{- include "nwdaf.selector" $id | nindent 4 }}
  ports:
    - {name: server, port: {{ .port }}, targetPort: server, appProtocol: {{ .probe.httpGet | empty | ternary "tcp" "http" }}}
{{- if $root.Values.defaults.networkPolicy.enabled }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "nwdaf.metadata" $id | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "nwdaf.selector" $id | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: {{ .port }}}]
      from:
        - podSelector:
            matchLabels: {{- include "nwdaf.release" $root | nindent 14 }}
{{- end }}
{{- end }}
