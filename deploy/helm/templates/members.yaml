{{- /* With several shards, a member holds only a part of the graph, so it can neither answer queries nor judge watches. */ -}}
{{- $whole := eq (int .Values.shards) 1 -}}
{{- include "spanstream.workload" (dict
  "root" . "component" "members" "command" "run" "own" .Values.members "count" (add .Values.shards .Values.standbys)
  "answers" $whole "watches" (and $whole .Values.watches)) }}
