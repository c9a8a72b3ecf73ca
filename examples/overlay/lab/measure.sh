# The checks and figures of lab.sh, which sources this. They look at the hosts' interfaces and at the output of ping.

fail() {
  tail -n 15 ./*.log >&2
  echo "failed: $*" >&2
  exit 1
}

# await WHAT COMMAND repeats a command until it succeeds. The limit is generous, for a busy machine.
await() {
  local what=$1 deadline=$((SECONDS + 120))
  shift
  until "$@" >await.out 2>&1; do
    [ "$SECONDS" -lt "$deadline" ] || fail "waited two minutes for $what: $(cat await.out)"
    sleep 0.5
  done
}

# pairs prints each pair of live hosts once, as "a+b", which is also the file of its pings.
pairs() {
  local a b
  for a in "${alive[@]}"; do
    for b in "${alive[@]}"; do [[ ! $a < $b ]] || echo "$a+$b"; done
  done
}

# tunnel_ends prints "host peer" for each tunnel interface of a live host.
tunnel_ends() {
  local host
  for host in "${alive[@]}"; do
    ip -n "$host" -brief link | sed -n "s/^overlay\([0-9]*\) .*/$host \1/p"
  done | awk 'NR == FNR { name[$2] = $1; next } { print $1, name[$2] }' hosts - | sort
}

# read_mesh writes both ends of each of the diff log's edges to the file "mesh", as tunnel_ends prints them.
read_mesh() { streamer export --brokers "$kafka" --timeout 5s | awk '!/^#/ { print $1, $2; print $2, $1 }' | sort >mesh; }

# tunnels_equal_mesh compares the interfaces with the diff log, whose mesh must have exactly the live hosts.
tunnels_equal_mesh() {
  read_mesh && diff <(cut -d ' ' -f 1 mesh | uniq) <(printf '%s\n' "${alive[@]}") && diff mesh <(tunnel_ends)
}

# tunnels_answer pings the far end of each tunnel. A first handshake can take several tries, 5 s apart, if both ends start at once.
tunnels_answer() {
  local host peer
  tunnels_equal_mesh || return
  while read -r host peer; do
    [[ $host > $peer ]] || ip netns exec "$host" ping -q -c 1 -W 1 "fe80::${number[$peer]}%overlay${number[$peer]}" || return
  done <mesh
}

report_tunnels() {
  awk -v hosts="${#alive[@]}" '{ if (++degree[$1] > most) most = degree[$1] }
    END { printf "   %d tunnels, where a full mesh has %d; at most %d on one host\n", NR / 2, hosts * (hosts - 1) / 2, most }' mesh
}

# start_pings pings twice a second between the overlay addresses of each pair. Ping ends at once while there is no route.
start_pings() {
  local pair
  for pair in $(pairs); do
    until ip netns exec "${pair%+*}" ping -n -D -i 0.5 "$(overlay_address "${pair#*+}")"; do sleep 1; done >"$pair" 2>/dev/null &
  done
}

# replies prints "pair time-sent sequence-number milliseconds" for each answered ping between live hosts.
replies() {
  awk -F '[][= ]+' '/bytes from.* ms$/ { printf "%s %.3f %d %s\n", FILENAME, $2 - $12 / 1000, $8, $12 }' $(pairs)
}

answered_since() { diff <(pairs | sort) <(replies | awk -v since="$1" '$2 > since { print $1 }' | sort -u); }

# await_replies waits until every pair has a reply to a ping that was sent after this call.
await_replies() { await "replies between every pair" answered_since "$EPOCHREALTIME"; }

# report_delays takes each pair's best ping of the last four seconds, to leave out waits for this machine's cores.
report_delays() {
  replies | awk -v since=$((EPOCHSECONDS - 4)) '
    NR == FNR { direct[$1 "+" $2] = $3; next }
    { last[$1] = $4 }
    $2 > since && (!($1 in best) || $4 < best[$1]) { best[$1] = $4 }
    END {
      for (pair in last) {
        ratio = (pair in best ? best[pair] : last[pair]) / direct[pair]
        pairs++; sum += ratio
        if (ratio > worst) worst = ratio
        if (ratio <= 1.5 + 20 / direct[pair]) within++
      }
      printf "   all %d pairs get replies, in %.2f times the direct delay on average and %.2f at worst; %d are within 1.5 times + 20 ms\n",
        pairs, sum / pairs, worst, within
    }' "$here/delays.txt" -
}

# report_silence SINCE counts the pairs that lost pings, and gives the longest time between two answered ones.
report_silence() {
  replies | awk -v since="$1" '
    $1 == pair && $2 > since && $3 > sequence + 1 {
      if (!hit[pair]++) pairs++
      if ($2 - sent > longest) longest = $2 - sent
    }
    { pair = $1; sent = $2; sequence = $3 }
    END { printf "   %d pairs lost pings, for %.1f s at most\n", pairs, longest }'
}

forwarded() {
  local host
  for host in "${alive[@]}"; do
    ip netns exec "$host" awk -v host="$host" '$1 == "Ip6OutForwDatagrams" { print host, $2 }' /proc/net/snmp6
  done
}

busiest_host() {
  join <(forwarded) <(sleep 2 && forwarded) | awk '$3 - $2 >= most { most = $3 - $2; host = $1 } END { print host }'
}

# report_repair SINCE VICTIM is the one figure that comes from the agents' logs.
report_repair() {
  local host time change
  for host in "${alive[@]}"; do
    sed -nE "s/^time=(\S+) .*\"set up a tunnel\".*/\1 added/p; s/^time=(\S+) .*\"removed a tunnel\" peer=$2 .*/\1 removed/p" "$host.log"
  done | while read -r time change; do echo "$(date -d "$time" +%s.%N) $change"; done | sort -n | awk -v since="$1" -v victim="$2" '
    $1 > since && $2 == "added" && !added { added = $1 - since }
    $2 == "removed" { removed = $1 - since }
    END {
      if (added) printf "   the first new tunnel came after %.1f s; ", added; else printf "   no new tunnel was needed; "
      printf "the last one to %s went after %.1f s\n", victim, removed
    }'
}
