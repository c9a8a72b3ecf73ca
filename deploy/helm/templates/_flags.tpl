{{/*
The arguments that follow from the values, as a JSON array. It takes the root, and "own": the values of the members or of the read replicas.
*/}}
{{- define "spanstream.args" -}}
{{- $v := .root.Values -}}
{{- $flags := dict "brokers" $v.brokers "diff-topic" $v.diffTopic "listen" ":8080" -}}
{{- if eq .command "run" -}}
  {{- $_ := set $flags "topics" $v.topics -}}
  {{- $_ = set $flags "shards" $v.shards -}}
  {{- $_ = set $flags "state-dir" "/var/lib/spanstream" -}}
  {{- $_ = set $flags "group" (default (printf "%s-members" $v.diffTopic) $v.group) -}}
  {{- $_ = set $flags "checkpoint-topic" (default (printf "%s-checkpoints" $v.diffTopic) $v.checkpointTopic) -}}
  {{- $_ = set $flags "dead-letter-topic" (default (printf "%s-dead-letters" $v.diffTopic) $v.deadLetterTopic) -}}
{{- end -}}
{{- if .watches -}}
  {{- $_ := set $flags "watch" "/etc/spanstream/watches/watches.json" -}}
  {{- with $v.alertTopic }}{{ $_ = set $flags "alert-topic" . }}{{ end -}}
{{- end -}}
{{- range $given := list $v.flags .own.flags -}}
  {{- range $name, $value := $given }}{{ $_ := set $flags $name $value }}{{ end -}}
{{- end -}}
{{- range $name, $_ := .secrets }}{{ $_ = set $flags $name (printf "/etc/spanstream/secrets/%s" $name) }}{{ end -}}

{{- $args := list .command -}}
{{- range $name, $value := $flags -}}
  {{- /* Helm reads a bare on or off as a boolean, and these flags take the words. */ -}}
  {{- if and (kindIs "bool" $value) (has $name (list "oracle" "shape-metrics" "tidy")) -}}
    {{- $value = ternary (ternary "auto" "on" (eq $name "tidy")) "off" $value -}}
  {{- end -}}
  {{- $words := list -}}
  {{- range ternary $value (list $value) (kindIs "slice" $value) -}}
    {{- /* A number goes through JSON, since Helm would print a million as 1e+06. */ -}}
    {{- $words = append $words (ternary . (toJson .) (kindIs "string" .)) -}}
  {{- end -}}
  {{- /* The kubelet expands $(NAME) in arguments, and reads $$ as one dollar sign. */ -}}
  {{- $args = append $args (printf "--%s=%s" $name (join "," $words) | replace "$" "$$") -}}
{{- end -}}
{{- toJson $args -}}
{{- end }}
