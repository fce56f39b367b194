#!/usr/bin/env bash
# Runs every check of the Go code in native/. docs/runtime.md says what they cover.
#
#   scripts/test-native.sh               everything that runs on any machine
#   scripts/test-native.sh --all-ports   also build for every GOOS and GOARCH
#   scripts/test-native.sh --rtm         tests and benchmarks on real RTM hardware
#
# A check whose tool is missing is skipped and named. With CI=true it fails.
set -euo pipefail
cd "$(dirname "$0")/../native"
export GOWORK=off GOFLAGS=-buildvcs=false
unset GOCC_ELISION GOCC_COUNTERS

fail() {
  echo "test-native: $1" >&2
  exit "${2:-1}"
}

on_hardware() {
  go run -C optilib ./cmd/rtmprobe || fail 'this needs an Intel CPU with RTM switched on (Linux may need tsx=on)'
  go test -C optilib -count=1 . -rtm
  go test -C optilib -run '^$' -bench Perceptron -benchtime 10000x .
  go run -C bench . -only htm -cpu "1,$(getconf _NPROCESSORS_ONLN)"
}

anywhere() {
  local unformatted
  unformatted=$("$(go env GOROOT)/bin/gofmt" -l .)
  [ -z "$unformatted" ] || fail "run gofmt -w on: $unformatted"
  for module in optilib checks bench; do go vet -C "$module" ./...; done
  GOOS=linux GOARCH=amd64 go vet -C rtmemu .
  if command -v staticcheck >/dev/null; then (cd optilib && staticcheck ./...); fi
  go test -C optilib -count=1 .
  go test -C bench -count=1 .
  # Only -v says why a test was skipped. The rest of its chatter is dropped.
  go test -C checks -count=1 -timeout 60m -v . "$@" | grep -Ev '^(=== | +--- PASS)'
}

command -v go >/dev/null || fail 'go is not on the PATH; install Go 1.20 or later'
case "$*" in
  '') anywhere ;;
  --all-ports) anywhere -all-ports ;;
  --rtm) on_hardware ;;
  *) fail 'usage: scripts/test-native.sh [--all-ports | --rtm]' 2 ;;
esac
