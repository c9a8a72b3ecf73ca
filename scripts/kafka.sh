#!/usr/bin/env bash
# Runs Apache Kafka on loopback, for tests. Needs Java 17 or later, Maven and OpenSSL.
#
#   scripts/kafka.sh fetch               downloads Kafka, as start does if it must
#   scripts/kafka.sh start [BROKERS]     a new cluster (1 broker by default); prints its addresses
#   scripts/kafka.sh stop                ends it, and deletes its data
#   scripts/kafka.sh down N [SIGNAL]     stops broker N (from 1), with TERM by default
#   scripts/kafka.sh up N                starts broker N again
#   scripts/kafka.sh java CLASS [ARGS]   runs one of Kafka's tools, or Kafka Connect with Debezium
#
# KAFKA_DIR holds the data. Broker N listens on KAFKA_PORT + 10(N-1) in plain text, and on the next
# port with mutual TLS and SASL: the certificates are in KAFKA_DIR, and test/test is the login.
# Two ports further on it takes OAUTHBEARER, in sessions of 10 s, with unsigned tokens. ACLs apply to the users of those.
# KAFKA_JVM replaces the JVM's options, which favour a quick start over speed.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
dir=${KAFKA_DIR:-${TMPDIR:-/tmp}/spanstream-kafka}
base=${KAFKA_PORT:-19092}
jars=${XDG_CACHE_HOME:-$HOME/.cache}/spanstream/kafka-$(cksum <"$here/kafka/pom.xml" | cut -d' ' -f1)
read -ra options <<<"${KAFKA_JVM:--Xmx768m -XX:+UseSerialGC -XX:TieredStopAtLevel=1}"
jvm=(java "${options[@]}" -cp "$jars/*")

die() { echo "kafka.sh: $*" >&2; exit 1; }
port() { echo $((base + 10 * ($1 - 1) + $2)); }

resolve() {
  [ -d "$jars" ] && return
  mvn -q -B -f "$here/kafka/pom.xml" org.apache.maven.plugins:maven-dependency-plugin:3.11.0:copy-dependencies \
    -DoutputDirectory="$jars.part" >&2
  mv "$jars.part" "$jars"
}

certificates() {
  openssl req -x509 -newkey rsa:2048 -nodes -days 30 -subj /CN=test -addext subjectAltName=IP:127.0.0.1 \
    -keyout "$dir/key.pem" -out "$dir/cert.pem" 2>/dev/null
  cat "$dir/key.pem" "$dir/cert.pem" >"$dir/keystore.pem"
}

configure() {
  local n=$1 count=$2 voters=$3
  local copies=$((count < 3 ? count : 3)) login=org.apache.kafka.common.security
  local clients="PLAIN://127.0.0.1:$(port "$n" 0),SECURE://127.0.0.1:$(port "$n" 1),OAUTH://127.0.0.1:$(port "$n" 3)"
  cat >"$dir/$n.properties" <<EOF
process.roles=broker,controller
node.id=$n
controller.quorum.voters=$voters
listeners=$clients,CONTROLLER://127.0.0.1:$(port "$n" 2)
advertised.listeners=$clients
listener.security.protocol.map=PLAIN:PLAINTEXT,SECURE:SASL_SSL,OAUTH:SASL_PLAINTEXT,CONTROLLER:PLAINTEXT
inter.broker.listener.name=PLAIN
controller.listener.names=CONTROLLER
log.dirs=$dir/data$n
auto.create.topics.enable=false
default.replication.factor=$copies
min.insync.replicas=$((copies > 1 ? 2 : 1))
offsets.topic.replication.factor=$copies
offsets.topic.num.partitions=1
transaction.state.log.replication.factor=$copies
transaction.state.log.min.isr=1
transaction.state.log.num.partitions=1
log.cleaner.backoff.ms=500
log.cleaner.dedupe.buffer.size=16777216
sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512
listener.name.secure.plain.sasl.jaas.config=$login.plain.PlainLoginModule required user_test="test";
listener.name.secure.scram-sha-256.sasl.jaas.config=$login.scram.ScramLoginModule required;
listener.name.secure.scram-sha-512.sasl.jaas.config=$login.scram.ScramLoginModule required;
listener.name.secure.ssl.client.auth=required
listener.name.oauth.sasl.enabled.mechanisms=OAUTHBEARER
listener.name.oauth.oauthbearer.sasl.jaas.config=$login.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker";
listener.name.oauth.oauthbearer.connections.max.reauth.ms=10000
authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer
super.users=User:ANONYMOUS;User:test
ssl.keystore.type=PEM
ssl.keystore.location=$dir/keystore.pem
ssl.truststore.type=PEM
ssl.truststore.location=$dir/cert.pem
EOF
}

# A pid file may outlive its process, so the command line must name this broker's settings.
alive() {
  [ -f "$dir/$1.pid" ] && ps -ww -o args= -p "$(cat "$dir/$1.pid")" | grep -F "$dir/$1.properties" >/dev/null
}

launch() {
  nohup "${jvm[@]}" kafka.Kafka "$dir/$1.properties" </dev/null >"$dir/$1.log" 2>&1 &
  echo $! >"$dir/$1.pid"
}

await() {
  for _ in $(seq 600); do
    sleep 0.2
    grep -qs 'Kafka Server started' "$dir/$1.log" && return
    alive "$1" || break
  done
  tail -n 20 "$dir/$1.log" >&2
  die "broker $1 did not start"
}

down() {
  alive "$1" || return 0
  kill -s "$2" "$(cat "$dir/$1.pid")"
  for _ in $(seq 600); do
    alive "$1" || return 0
    sleep 0.1
  done
  die "broker $1 did not stop"
}

stop() {
  [ -f "$dir/1.properties" ] || return 0
  for settings in "$dir"/*.properties; do down "$(basename "$settings" .properties)" KILL; done
  rm -rf "$dir"
}

start() {
  local count=$1 voters='' addresses='' cluster
  [ -z "$(ls -A "$dir" 2>/dev/null)" ] || die "$dir is not empty; run '$0 stop', or set another KAFKA_DIR"
  resolve
  mkdir -p "$dir"
  certificates
  cluster=$("${jvm[@]}" kafka.tools.StorageTool random-uuid 2>/dev/null)
  for n in $(seq "$count"); do
    voters+=",$n@127.0.0.1:$(port "$n" 2)"
    addresses+=",127.0.0.1:$(port "$n" 0)"
  done
  for n in $(seq "$count"); do
    configure "$n" "$count" "${voters#,}"
    "${jvm[@]}" kafka.tools.StorageTool format --cluster-id="$cluster" -c "$dir/$n.properties" \
      --add-scram 'SCRAM-SHA-256=[name=test,password=test]' --add-scram 'SCRAM-SHA-512=[name=test,password=test]' \
      >"$dir/$n.log" 2>&1 || die "$(tail -n 20 "$dir/$n.log")"
    launch "$n"
  done
  for n in $(seq "$count"); do await "$n"; done
  echo "${addresses#,}"
}

case ${1:-} in
fetch) resolve ;;
start) start "${2:-1}" ;;
stop) stop ;;
down) down "${2:?which broker?}" "${3:-TERM}" ;;
up) alive "${2:?which broker?}" || { launch "$2" && await "$2"; } ;;
java) resolve && shift && exec "${jvm[@]}" -Dorg.slf4j.simpleLogger.defaultLogLevel=warn "$@" ;;
*) sed -n '2,14s/^# \{0,1\}//p' "$0" >&2; exit 2 ;;
esac
