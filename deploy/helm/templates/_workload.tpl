{{/*
A Deployment, with its Service and its disruption budget. It takes the root, and:
  component  its label, and the suffix of its objects' names
  command    run or follow
  own        its values
  count      its number of pods
  watches    whether its pods judge the watches
  answers    whether its pods answer queries
*/}}
{{- define "spanstream.workload" -}}
{{- $v := .root.Values -}}
{{- $name := include "spanstream.name" .root -}}
{{- $metadata := dict "root" .root "suffix" .component "labels" (dict "app.kubernetes.io/component" .component) -}}
{{- $selector := printf "%s\napp.kubernetes.io/component: %s" (include "spanstream.selector" .root) .component -}}
{{- $secrets := merge dict (default dict .own.secrets) (default dict $v.secrets) -}}
{{- $args := include "spanstream.args" (merge (dict "secrets" $secrets) .) -}}
{{- $scheme := ternary "HTTPS" "HTTP" (contains "\"--http-tls-cert=" $args) }}
apiVersion: apps/v1
kind: Deployment
{{ include "spanstream.metadata" $metadata }}
spec:
  replicas: {{ .count }}
  selector:
    matchLabels: {{- $selector | nindent 6 }}
  strategy:
    {{- if eq (get .own "strategy") "Recreate" }}
    type: Recreate
    {{- else }}
    # An old pod goes only once a new one has recovered.
    type: RollingUpdate
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
    {{- end }}
  minReadySeconds: 10
  progressDeadlineSeconds: {{ int $v.recoverySeconds }}
  template:
    metadata:
      labels: {{- merge (fromYaml $selector) (default dict $v.podLabels) | toYaml | nindent 8 }}
      {{- if or .watches $v.podAnnotations }}
      annotations:
        {{- if .watches }}
        # The file is read once, so a change must replace the pods.
        checksum/watches: {{ toJson $v.watches | sha256sum | quote }}
        {{- end }}
        {{- with $v.podAnnotations }}{{ toYaml . | nindent 8 }}{{ end }}
      {{- end }}
    spec:
      serviceAccountName: {{ default $name $v.serviceAccount.name | quote }}
      automountServiceAccountToken: false
      # A Service named streamer would otherwise set STREAMER_ variables.
      enableServiceLinks: false
      securityContext: {{- toYaml $v.podSecurityContext | nindent 8 }}
      terminationGracePeriodSeconds: {{ int .own.terminationGracePeriodSeconds }}
      {{- range $key, $value := merge (pick $v "imagePullSecrets" "priorityClassName") (pick .own "nodeSelector" "tolerations" "affinity") }}
      {{- if $value }}{{ dict $key $value | toYaml | nindent 6 }}{{ end }}
      {{- end }}
      topologySpreadConstraints:
        {{- range $v.spreadBy }}
        - topologyKey: {{ quote . }}
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels: {{- $selector | nindent 14 }}
        {{- end }}
      containers:
        - name: streamer
          image: {{ quote $v.image }}
          imagePullPolicy: {{ $v.imagePullPolicy }}
          args:
            {{- range fromJsonArray $args }}
            - {{ toJson . }}
            {{- end }}
          {{- with .own.env }}
          env: {{- toYaml . | nindent 12 }}
          {{- end }}
          ports:
            - {name: http, containerPort: 8080}
          # /healthz answers during a recovery of any length, and while Kafka is down, so no startup probe is needed.
          livenessProbe:
            httpGet: {path: /healthz, port: http, scheme: {{ $scheme }}}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http, scheme: {{ $scheme }}}
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 3
          # The Service needs a moment to stop sending queries here.
          lifecycle:
            preStop:
              sleep: {seconds: 5}
          # So that "kubectl describe" shows the cause and the remedy of a stop.
          terminationMessagePolicy: FallbackToLogsOnError
          resources: {{- toYaml .own.resources | nindent 12 }}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            {{- if eq .command "run" }}
            - {name: state, mountPath: /var/lib/spanstream}
            {{- end }}
            {{- if $secrets }}
            # The whole folder is mounted, since the kubelet never updates a file that is mounted by subPath.
            - {name: secrets, mountPath: /etc/spanstream/secrets, readOnly: true}
            {{- end }}
            {{- if .watches }}
            - {name: watches, mountPath: /etc/spanstream/watches, readOnly: true}
            {{- end }}
            {{- with $v.volumeMounts }}{{ toYaml . | nindent 12 }}{{ end }}
      volumes:
        {{- if eq .command "run" }}
        - name: state
          {{- default (dict "emptyDir" (dict "sizeLimit" .own.stateSize)) .own.stateVolume | toYaml | nindent 10 }}
        {{- end }}
        {{- with $secrets }}
        - name: secrets
          projected:
            defaultMode: 288 # 0440: the pod's fsGroup may read them
            sources:
              {{- range $flag, $secret := . }}
              - secret:
                  name: {{ quote $secret.name }}
                  items: [{key: {{ quote $secret.key }}, path: {{ quote $flag }}}]
              {{- end }}
        {{- end }}
        {{- if .watches }}
        - name: watches
          configMap: {name: {{ $name }}-watches}
        {{- end }}
        {{- with $v.volumes }}{{ toYaml . | nindent 8 }}{{ end }}
{{- if .answers }}
---
apiVersion: v1
kind: Service
{{ include "spanstream.metadata" (merge (dict "annotations" $v.service.annotations) $metadata) }}
spec:
  type: {{ $v.service.type }}
  selector: {{- $selector | nindent 4 }}
  ports:
    - {name: http, port: {{ int $v.service.port }}, targetPort: http}
{{- end }}
{{- if $v.disruptionBudget }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
{{ include "spanstream.metadata" $metadata }}
spec:
  maxUnavailable: 1
  # No pod is ready while Kafka is down, and that must not block a drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- $selector | nindent 6 }}
{{- end }}
{{- end }}
