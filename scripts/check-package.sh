#!/usr/bin/env bash
# Installs the Debian package from dist/ on this machine, runs the commands of docs/guides/install.md against
# the given Kafka, and removes the package with its user and state. It needs root.
#
#   scripts/check-package.sh BROKERS
#
# It does not use systemd, which few CI machines run. It starts the unit's command as the unit's user.
set -euo pipefail
shopt -s inherit_errexit

die() { echo "check-package.sh: $*" >&2; exit 1; }
expect() { grep -qF -- "$1" <<<"$2" || die "'$1' is not in: $2"; }

[ $# = 1 ] || die "usage: scripts/check-package.sh BROKERS"
brokers=$1
checkout=$(cd "$(dirname "$0")/.." && pwd)
unit=/lib/systemd/system/spanstream.service
config=/etc/spanstream/streamer.yml
[ "$(id -u)" = 0 ] || die "it must run as root"
compgen -G "$checkout/dist/spanstream_*_amd64.deb" >/dev/null || die "dist/ has no package; run make deb"
if getent passwd spanstream >/dev/null || [ -e /etc/spanstream ] || [ -e /var/lib/spanstream ] || [ -e /usr/bin/streamer ]; then
  die "this machine has a spanstream of its own, which the check would remove"
fi

work=$(mktemp -d)
pid=
finish() {
  [ $? = 0 ] || cat "$work/log" >&2
  set +e
  [ -z "$pid" ] || { kill -KILL "$pid"; wait "$pid"; } 2>/dev/null
  dpkg --purge spanstream &>/dev/null
  userdel spanstream
  rm -rf /var/lib/spanstream "$work"
}
touch "$work/log"
trap finish EXIT

# documented prints the line of docs/guides/install.md's shell blocks that holds the words.
documented() { sed -n '/^...sh$/,/^...$/p' "$checkout/docs/guides/install.md" | grep -F -- "$1" || die "docs/guides/install.md has no command with '$1'"; }
setting() { sed -n "s/^$1=//p" "$unit"; }

# run runs a documented command, at the port that the service has taken.
run() {
  local line
  line=$(documented "$1")
  bash -eo pipefail -c "${line//127.0.0.1:8080/${address:-}}"
}

start() {
  local command
  read -ra command <<<"$(setting ExecStart)"
  : >"$work/log"
  env -i -C "$(setting WorkingDirectory)" STREAMER_LISTEN=127.0.0.1:0 \
    setpriv --reuid "$(setting User)" --regid "$(setting User)" --clear-groups "${command[@]}" 2>>"$work/log" &
  pid=$!
  until address=$(grep -oP 'listen=\K127\.0\.0\.1:\d+' "$work/log"); do
    kill -0 "$pid" || die "the service has ended"
    sleep 0.1
  done
}

export PATH=/usr/sbin:/usr/bin:/sbin:/bin DEBIAN_FRONTEND=noninteractive
cd "$checkout"
run 'apt-get install' >"$work/log" 2>&1
cd "$work"

expect "streamer v$(dpkg-query -Wf '${Version}' spanstream | tr '~' -)" "$(streamer version)"
expect 600 "$(stat -c %a /etc/spanstream/environment)"
for file in bash-completion/completions/streamer zsh/vendor-completions/_streamer fish/vendor_completions.d/streamer.fish; do
  grep -q __complete "/usr/share/$file" || die "/usr/share/$file is no completion script"
done
faults=$(systemd-analyze verify "$unit" 2>&1 || echo "status $?")
[ -z "$faults" ] || die "systemd finds fault with the unit: $faults"

# Topics of its own.
name=package-$$-$RANDOM
sed -i -E "s/^brokers:.*/brokers: [$brokers]/; s/edges|spanner/$name-&/" "$config"
echo "topic: $name-edges" >>"$config"

run 'streamer send'
start
expect '["ams","fra","lon"]' "$(run curl)"
expect '+ fra lon 11' "$(run 'streamer follow')"
kill -TERM "$pid"
wait "$pid" || die "SIGTERM ended the service with status $?"
pid=
streamer checkpoint verify /var/lib/spanstream

start
expect '["ams","fra","lon"]' "$(run curl)"
expect from_checkpoint=true "$(cat "$work/log")"

dpkg --purge spanstream >"$work/log" 2>&1
[[ ! -e /usr/bin/streamer && ! -e /etc/spanstream ]] || die "a purge leaves files behind"
[ -n "$(ls /var/lib/spanstream)" ] || die "a purge removes the checkpoints"
echo "the package works"
