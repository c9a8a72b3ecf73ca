{{/* The start of every object's name. It leaves room for the longest suffix in the 63 characters of a Service's name. */}}
{{- define "spanstream.name" -}}
{{- $name := ternary .Release.Name (printf "%s-spanstream" .Release.Name) (contains "spanstream" .Release.Name) -}}
{{- $name | replace "." "-" | trunc 53 | trimSuffix "-" -}}
{{- end }}

{{- define "spanstream.selector" -}}
app.kubernetes.io/name: spanstream
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{/* Takes the root, a suffix for the name, and any further labels and annotations. */}}
{{- define "spanstream.metadata" -}}
metadata:
  name: {{ include "spanstream.name" .root }}{{ with .suffix }}-{{ . }}{{ end }}
  namespace: {{ .root.Release.Namespace | quote }}
  labels:
    {{- include "spanstream.selector" .root | nindent 4 }}
    app.kubernetes.io/managed-by: {{ .root.Release.Service }}
    {{- with .labels }}{{ toYaml . | nindent 4 }}{{ end }}
  {{- with .annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end }}
