{{- if .Values.readReplicas.count -}}
{{- include "spanstream.workload" (dict
  "root" . "component" "replicas" "command" "follow" "own" .Values.readReplicas "count" (int .Values.readReplicas.count)
  "answers" true "watches" (and (gt (int .Values.shards) 1) .Values.watches)) }}
{{- end }}
