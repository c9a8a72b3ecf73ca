#!/usr/bin/env bash
# Checks that the exported Go API is compatible with released commits.
#
#   scripts/apidiff.sh [BASELINE...]       compare with these, or with every scripts/api/baselines/*.txt
#   scripts/apidiff.sh --record COMMIT...  write the baseline of each commit; only this needs git
#
# Both sides are first written as one package, so findings call graph.Edge Graph_Edge. scripts/api/flatten.go says why.
set -euo pipefail
cd "$(dirname "$0")/.."

apidiff=golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5
baselines=scripts/api/baselines
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
api() { go run -buildvcs=false ./scripts/api "$@"; }

if [ "${1:-}" = --record ]; then
  shift
  for commit in "${@:?name a commit to record}"; do
    name=$(git rev-parse --verify --short=7 "$commit^{commit}")
    mkdir "$work/$name"
    git archive "$name" | tar -x -C "$work/$name"
    api flatten "$work/$name" >"$work/$name.txt"
    mv "$work/$name.txt" "$baselines"
  done
  exit
fi

files=()
for name; do files+=("$baselines/$name.txt"); done
[ $# -gt 0 ] || files=("$baselines"/*.txt)
for file in "${files[@]}"; do
  [ -f "$file" ] || { echo "there is no $file; write it with: $0 --record COMMIT" >&2 && exit 2; }
done

# The flat packages import other modules, so they need this one's requirements.
cp go.mod go.sum "$work"
mkdir "$work/old" "$work/new"
api flatten . >"$work/new/api.go"
status=0
for file in "${files[@]}"; do
  cp "$file" "$work/old/api.go"
  # apidiff exits with 0 whatever it finds.
  found=$(cd "$work" && go run "$apidiff" -incompatible ./old ./new)
  known=${file%.txt}.known # the exact lines of findings that a later baseline has already released
  [ ! -f "$known" ] || found=$(grep -vxFf "$known" <<<"$found") || [ $? = 1 ]
  if [ -n "$found" ]; then
    printf 'incompatible with %s:\n%s\n' "$(basename "$file" .txt)" "$found" >&2
    status=1
  fi
done
# What counts as new does not depend on which baselines were asked for.
api rules "$work/new/api.go" "$baselines"/*.txt || status=1
[ "$status" != 0 ] || echo "the API is compatible with $(basename -s .txt "${files[@]}" | xargs)"
exit "$status"
