#!/usr/bin/env bash
# Runs the overlay on one machine: a host for each city of delays.txt, with real wireguard-go and babeld. Every pair pings
# throughout, while one host is killed, and then another during an outage of Kafka and spanstream.
#
# All of it runs in namespaces of its own, so no packet, process, interface or mount is seen outside or outlasts it.
# The exit status is 77 if this machine lacks a program or a right. docs/guides/overlay.md explains the output.
set -euo pipefail
cd "$(dirname "$0")"
export PATH=$PATH:/usr/sbin:/sbin LC_ALL=C

skip() {
  echo "cannot run here: $*" >&2
  exit 77
}

if [ "${1-}" != --inside ]; then
  for program in go ip ping wg wireguard-go babeld unshare setpriv setsid; do
    command -v "$program" >/dev/null ||
      skip "$program is missing; it needs Go, and Debian's iproute2 iputils-ping wireguard-tools wireguard-go babeld util-linux"
  done
  isolate=(setpriv --pdeathsig KILL unshare --net --mount --pid --fork --kill-child --mount-proc)
  [ "$(id -u)" = 0 ] || isolate+=(--map-root-user)
  why=$("${isolate[@]}" sh -ec 'ip tuntap add dev trial mode tun; ip address add fd00::1/128 dev trial' 2>&1) ||
    skip "it needs root or user namespaces, with access to /dev/net/tun, and IPv6: $why"

  work=$(mktemp -d)
  trap 'kill -KILL $(jobs -p) 2>/dev/null || true; rm -rf "$work"' EXIT
  go build -o "$work" ./agent ./lab
  go build -C ../.. -o "$work" ./cmd/streamer
  PATH=$work:$PATH "${isolate[@]}" setsid "$BASH" lab.sh --inside "$work" &
  wait $!
  exit
fi

[ $$ = 1 ] || skip "--inside is for the script's own use"
here=$PWD
cd "$2"
. "$here/lab/measure.sh"
unset "${!STREAMER_@}" # the user's settings are meant for other brokers
# Every packet passes through several processes, and their waits for a core would count as delay. So the lab, which is a
# session of its own, asks to go first. Only root is granted that.
{ renice -n -15 $$ && echo -15 >/proc/self/autogroup; } >/dev/null 2>&1 || true
export GOMAXPROCS=1 # or some seventy Go programs would spend their time waking threads

kafka=192.0.2.254:9092
linger=5
mapfile -t alive < <(awk '!/^#/ { print $1; print $2 }' "$here/delays.txt" | sort -u)
declare -A number init
for i in "${!alive[@]}"; do number[${alive[i]}]=$((i + 1)); done
overlay_address() { echo "fd5a:9e1c:70b4::${number[$1]}"; }

make_network() {
  mount -t tmpfs tmpfs /run # for the names of the namespaces
  mkdir /run/wireguard
  for host in "${alive[@]}"; do
    (umask 077 && wg genkey >"$host.key")
    echo "$host ${number[$host]} 192.0.2.${number[$host]}:52000 $(wg pubkey <"$host.key")" >>hosts
    echo "$host 192.0.2.${number[$host]}" >>addresses
  done
  echo "control ${kafka%:*}" >>addresses
  lab wan addresses "$here/delays.txt" >wan.log 2>&1 &
  await "the network" ip link show control
  ip link set lo up
  ip address add "${kafka%:*}/24" dev control
  ip link set control up
  lab kafka "$kafka" >kafka.log 2>&1 &
  broker=$!
}

# start_host does what a real host does at boot. Its processes get a namespace of their own, so that one kill ends them all.
start_host() {
  local host=$1
  ip netns add "$host"
  ip link set "$host" netns "$host" name wan
  ip -n "$host" -batch - <<END
link set lo up
address add $(overlay_address "$host")/128 dev lo
address add 192.0.2.${number[$host]}/24 dev wan
link set wan up
END
  ip netns exec "$host" unshare --mount --pid --fork --kill-child sh -ec '
    mount -t tmpfs tmpfs /run/wireguard
    babeld -c "$2/babeld.conf" -I "" -S "$1.state" $(seq -f overlay%g 999) &
    agent -name "$1" -hosts hosts -key "$1.key" -brokers "$3" -interval 1s -linger "$4s" -userspace
  ' - "$host" "$here" "$kafka" "$linger" >"$host.log" 2>&1 &
  init[$host]=$!
  disown
}

start_processor() {
  streamer run --brokers "$kafka" --stretch 1.5 --slack 20 --hops 4 --survive 1 --smooth 5 --weight-tolerance 0.05 \
    --edge-ttl 24h --peers-topic peers >>processor.log 2>&1 &
  processor=$!
  disown
}

# choose_victim picks the host that forwards the most packets for others, and waits until no tunnel is about to go.
choose_victim() {
  victim=$(busiest_host)
  await "the tunnels to equal the mesh" tunnels_equal_mesh
}

# kill_victim waits until all the other hosts reach each other again.
kill_victim() {
  killed=$EPOCHREALTIME
  kill -KILL "${init[$victim]}"
  ip -n "$victim" link set wan down
  mapfile -t alive < <(printf '%s\n' "${alive[@]}" | grep -vx "$victim")
  echo "   killed $victim, the busiest relay"
  sleep 1
  await_replies
  report_silence "$killed"
}

# settle waits until the hosts' tunnels are exactly spanstream's choice, and reports on them.
settle() {
  await "the tunnels to equal the mesh, and to carry packets" tunnels_answer
  report_tunnels
  sleep 15 # babeld needs a few samples of each new tunnel's delay, and is slow on purpose to change a route
  await_replies
  report_delays
}

echo "1. Starting ${#alive[@]} hosts"
make_network
for host in "${alive[@]}"; do start_host "$host"; done
sleep 3 # so that spanstream's first batch has every pair
start_processor
await "the first tunnels" tunnels_equal_mesh
start_pings
await_replies
settle

echo "2. Killing a host"
choose_victim
kill_victim
settle
report_repair "$killed" "$victim"

echo "3. Stopping spanstream and Kafka, and killing another host"
choose_victim
kill -KILL "$processor"
# The mesh may have dropped a tunnel just before that kill, and such a tunnel is right to go.
await "the last mesh" read_mesh
kill -STOP "$broker"
tunnel_ends | comm -12 - mesh >before-outage
[ -s before-outage ] || fail "no tunnel of the mesh is up"
kill_victim
sleep $((linger + 2))
lost=$(tunnel_ends | comm -13 - before-outage | grep -v "^$victim " || true)
[ -z "$lost" ] || fail "these tunnels went down during the outage: $lost"
echo "   the other hosts kept all their tunnels"
await_replies
report_delays

echo "4. Starting Kafka and spanstream again"
kill -CONT "$broker"
start_processor
await "the tunnels to equal the mesh" tunnels_equal_mesh
report_tunnels
await_replies
echo "   all $(pairs | wc -l) pairs get replies"
echo "passed"
