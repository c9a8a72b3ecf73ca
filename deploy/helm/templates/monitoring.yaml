{{- /* The files in files/ are links to those that Compose and the Debian package use. "helm package" copies their content. */ -}}
{{- define "spanstream.linked" -}}
{{- $text := .root.Files.Get .path -}}
{{- if not (contains "streamer_" $text) }}{{ fail (printf "%s must be a symbolic link, which this copy of the chart has lost: use a checkout with links, or helm package" .path) }}{{ end -}}
{{- $text -}}
{{- end -}}

{{- $secrets := default dict .Values.secrets -}}
# Every pod of the stream, ready or not, for scraping.
apiVersion: v1
kind: Service
{{ include "spanstream.metadata" (dict "root" . "suffix" "metrics" "labels" (dict "app.kubernetes.io/component" "metrics")) }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{- include "spanstream.selector" . | nindent 4 }}
  ports:
    - {name: http, port: 8080, targetPort: http}
{{- with .Values.serviceMonitor }}{{ if .enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
{{ include "spanstream.metadata" (dict "root" $ "labels" .labels) }}
spec:
  selector:
    matchLabels:
      {{- include "spanstream.selector" $ | nindent 6 }}
      app.kubernetes.io/component: metrics
  endpoints:
    - port: http
      path: /metrics
      interval: {{ .interval }}
      # The rules and the dashboard take one job for one stream, with "spanstream" in its name.
      relabelings:
        - {action: replace, targetLabel: job, replacement: "spanstream/{{ $.Release.Namespace }}/{{ $.Release.Name }}"}
      {{- with get $secrets "http-token-file" }}
      authorization:
        credentials: {{- toYaml . | nindent 10 }}
      {{- end }}
      {{- if hasKey $secrets "http-tls-cert" }}
      scheme: https
      tlsConfig: {{- toYaml .tlsConfig | nindent 8 }}
      {{- end }}
{{- end }}{{ end }}
{{- with .Values.rules }}{{ if .enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
{{ include "spanstream.metadata" (dict "root" $ "labels" .labels) }}
spec: {{- include "spanstream.linked" (dict "root" $ "path" "files/alerts.yml") | nindent 2 }}
{{- end }}{{ end }}
{{- with .Values.dashboard }}{{ if .enabled }}
---
apiVersion: v1
kind: ConfigMap
{{ include "spanstream.metadata" (dict "root" $ "suffix" "dashboard" "labels" .labels) }}
data:
  spanstream.json: {{ include "spanstream.linked" (dict "root" $ "path" "files/dashboard.json") | toJson }}
{{- end }}{{ end }}
