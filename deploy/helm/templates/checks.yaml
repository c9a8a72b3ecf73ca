{{- /* The mistakes that values.schema.json cannot catch, or cannot explain. This file makes no object. */ -}}
{{- $v := .Values -}}
{{- if not $v.image }}{{ fail "image is required: the image that you built and pushed, with its tag or digest" }}{{ end -}}
{{- if not $v.brokers }}{{ fail "brokers is required: a list of Kafka's brokers, each as host:port" }}{{ end -}}
{{- if not $v.diffTopic }}{{ fail "diffTopic is required: the topic of the spanner's diffs, which no other release may write" }}{{ end -}}
{{- if has $v.diffTopic $v.topics }}{{ fail "diffTopic is also in topics: a stream cannot read its own diffs" }}{{ end -}}

{{- $instead := dict
  "brokers" "set brokers" "topics" "set topics" "diff-topic" "set diffTopic" "checkpoint-topic" "set checkpointTopic"
  "dead-letter-topic" "set deadLetterTopic" "group" "set group" "shards" "set shards" "watch" "set watches" "alert-topic" "set alertTopic"
  "listen" "set service.port" "state-dir" "set members.stateVolume" -}}
{{- $lists := dict
  "flags" $v.flags "members.flags" $v.members.flags "readReplicas.flags" $v.readReplicas.flags
  "secrets" $v.secrets "members.secrets" $v.members.secrets "readReplicas.secrets" $v.readReplicas.secrets -}}
{{- range $place, $list := $lists -}}
  {{- range $name, $_ := $list -}}
    {{- if not (regexMatch "^[a-z][a-z0-9-]*$" $name) -}}
      {{- fail (printf "%s has %q: write a flag's name in lower case and without the leading dashes, such as sasl-username" $place $name) -}}
    {{- else if hasKey $instead $name -}}
      {{- fail (printf "%s has %s, which the chart passes itself: %s instead" $place $name (get $instead $name)) -}}
    {{- else if regexMatch "-(password|secret|token)$" $name -}}
      {{- fail (printf "%s has %s, but no flag takes a secret itself: put it in a Secret, and name that under secrets as %s-file" $place $name $name) -}}
    {{- end -}}
  {{- end -}}
{{- end -}}

{{- if and $v.alertTopic (not $v.watches) }}{{ fail "alertTopic needs watches" }}{{ end -}}
{{- if and $v.watches (gt (int $v.shards) 1) -}}
  {{- if not $v.readReplicas.count -}}
    {{- fail "with several shards no member has the whole graph, so watches need a read replica: set readReplicas.count" -}}
  {{- end -}}
  {{- range $v.watches -}}
    {{- if ne (get . "in") "spanner" -}}
      {{- fail (printf "the watch %q needs \"in: spanner\": with several shards the read replicas judge it, and they know only the spanner" .name) -}}
    {{- end -}}
  {{- end -}}
{{- end -}}

{{- if $v.serviceMonitor.enabled -}}
  {{- range $name := list "http-token-file" "http-tls-cert" -}}
    {{- range $place, $list := omit $lists "secrets" -}}
      {{- if hasKey (default dict $list) $name -}}
        {{- fail (printf "%s has %s: move it to secrets, since the ServiceMonitor scrapes every pod in the same way" $place $name) -}}
      {{- end -}}
    {{- end -}}
  {{- end -}}
  {{- if and (hasKey (default dict $v.secrets) "http-tls-cert") (not $v.serviceMonitor.tlsConfig) -}}
    {{- fail "the pods serve HTTPS, so serviceMonitor.tlsConfig must give the CA and the serverName of their certificate" -}}
  {{- end -}}
{{- end -}}
