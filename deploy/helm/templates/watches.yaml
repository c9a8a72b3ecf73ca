{{- with .Values.watches -}}
apiVersion: v1
kind: ConfigMap
{{ include "spanstream.metadata" (dict "root" $ "suffix" "watches") }}
data:
  watches.json: {{ toPrettyJson . | toJson }}
{{- end }}
