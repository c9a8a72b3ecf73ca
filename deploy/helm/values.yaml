# One release runs one stream. docs/guides/kubernetes.md explains the choices.

# Required: the image that you built and pushed, with its tag or digest.
image: ""
imagePullPolicy: IfNotPresent
imagePullSecrets: [] # such as [{name: my-pull-secret}]

# Required: Kafka's brokers, each as host:port.
brokers: []
# The input topics, which must exist.
topics: [edges]
# Required: the topic of the spanner's diffs. Give each release its own.
diffTopic: ""
# These three default to the diff topic's name, with -checkpoints, -dead-letters and -members after it.
checkpointTopic: ""
deadLetterTopic: ""
group: ""

# The group has shards + standbys members. The number of shards cannot change once the diff topic exists.
shards: 1
standbys: 1

# Flags for every pod, by name and without the dashes, such as {sasl-mechanism: scram-sha-512}.
# Those that only "streamer run" knows go in members.flags.
flags:
  log-format: json
# Flags that name a file, each with the Secret and the key that hold it, such as
# {sasl-password-file: {name: kafka-login, key: password}}.
secrets: {}

# Standing questions, such as [{name: transatlantic, u: nyc, v: lon, above: 90}], and the topic for their alerts.
# The members judge them if there is one shard, and otherwise the read replicas do.
watches: []
alertTopic: ""

# The pods that run "streamer run".
members:
  flags: {} # such as {stretch: 2, survive: 1}
  secrets: {}
  # Recreate stops every old member before a new one starts.
  strategy: RollingUpdate
  # The volume of the state folder. It need not outlive the pod, since checkpoints are in Kafka too.
  # Empty means an emptyDir of at most stateSize. Members cannot share a folder, so for a disk use "ephemeral", not "persistentVolumeClaim".
  stateVolume: {}
  stateSize: 2Gi
  # There is no limit on CPU, since throttling would delay diffs.
  resources:
    requests: {cpu: "1", memory: 2Gi}
    limits: {memory: 2Gi}
  # Allow 5 s, plus --shutdown-timeout, plus the time of one checkpoint.
  terminationGracePeriodSeconds: 60
  env: []
  nodeSelector: {}
  tolerations: []
  affinity: {}

# The pods that run "streamer follow --listen". With several shards, only they answer queries.
readReplicas:
  count: 0
  flags: {}
  secrets: {}
  resources:
    requests: {cpu: 500m, memory: 1Gi}
    limits: {memory: 1Gi}
  terminationGracePeriodSeconds: 30
  env: []
  nodeSelector: {}
  tolerations: []
  affinity: {}

# How long a new pod may take to recover before its rollout counts as failed. No probe kills it meanwhile.
recoverySeconds: 3600
# Lets a drain take one member, and one read replica, at a time.
disruptionBudget: true
# The node labels to spread the pods by, so that a standby outlives its writer's node. Add topology.kubernetes.io/zone if every node has it.
spreadBy: [kubernetes.io/hostname]

podLabels: {}
podAnnotations: {}
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  seccompProfile: {type: RuntimeDefault}
priorityClassName: ""
# Further volumes for every pod, such as a projected token.
volumes: []
volumeMounts: []

serviceAccount:
  # An account that exists. Empty makes one for the release, with these annotations.
  name: ""
  annotations: {}

service:
  type: ClusterIP
  port: 8080
  annotations: {}

# These two need the Prometheus Operator. The labels are those by which your Prometheus selects them.
serviceMonitor:
  enabled: false
  labels: {}
  interval: 30s
  tlsConfig: {} # required if the pods serve HTTPS
# The rules and the dashboard cover every stream, so enable them in one release only.
rules:
  enabled: false
  labels: {}
# A ConfigMap, for the sidecar that loads dashboards into Grafana.
dashboard:
  enabled: false
  labels: {grafana_dashboard: "1"}
