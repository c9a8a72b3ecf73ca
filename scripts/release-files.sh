#!/usr/bin/env bash
# Writes the generated files of a release into a folder: the shell completions, and the licences of the code that is linked in.
set -euo pipefail
out=${1:?usage: scripts/release-files.sh FOLDER}
mkdir -p "$out/completions"
export CGO_ENABLED=0 # with -trimpath as in the release, so that both builds share Go's cache

for pair in bash:streamer.bash zsh:_streamer fish:streamer.fish; do
  go run -trimpath ./cmd/streamer completion "${pair%:*}" >"$out/completions/${pair#*:}"
done

shopt -s nullglob
{
  # Some distributions take the licence out of GOROOT. The Go project's modules have the same one.
  go list -m -f 'go {{.Dir}}' golang.org/x/sync
  for system in linux darwin; do
    GOOS=$system go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/streamer
  done
} | LC_ALL=C sort -u | while read -r module dir; do
  files=("$dir"/{LICEN[CS]E,COPYING,NOTICE}*)
  if [ ${#files[@]} = 0 ]; then
    echo "$module has no licence file in $dir" >&2
    exit 1
  fi
  printf '\n======== %s\n\n' "$module"
  cat "${files[@]}"
done >"$out/THIRD_PARTY_LICENSES"
