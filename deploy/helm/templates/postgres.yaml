{{- define "nwdaf.postgres" -}}
port: 5432
writable: [/var/run/postgresql, /dev/shm]
probe:
  # Over TCP, which stays closed while the image creates the database.
  exec: {command: [pg_isready, --host=127.0.0.1, --username=nwdaf]}
container:
  args: [postgres, -c, max_connections=300, -c, shared_buffers=256MB]
  env:
    - {name: PGDATA, value: /data/postgres}
    - {name: POSTGRES_USER, value: nwdaf}
    {{- include "nwdaf.fromSecret" (list . "postgres" "password" "POSTGRES_PASSWORD") | nindent 4 }}
{{- end }}

{{- if .Values.postgres.enabled }}
{{ include "nwdaf.server" (merge (dict "root" . "name" "postgres") (include "nwdaf.postgres" . | fromYaml)) }}
{{- end }}
