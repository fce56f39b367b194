#!/usr/bin/env bash
# The Action's first step: sees whether Node is there, and gets the sandbox on GitHub's own runners.
set -euo pipefail

if command -v npm >/dev/null && node -e 'process.exit(parseInt(process.versions.node) >= 20 ? 0 : 1)'; then
  echo has-node=true >>"$GITHUB_OUTPUT"
fi

# A self-hosted runner is its owner's to change. If the sandbox does not work there, gocc says what it needs.
if [ "$SANDBOX" = false ] || [ "${RUNNER_ENVIRONMENT:-}" != github-hosted ] || [ "${RUNNER_OS:-}" != Linux ]; then
  exit 0
fi

as_root=(env DEBIAN_FRONTEND=noninteractive)
[ "$(id -u)" -eq 0 ] || as_root=(sudo "${as_root[@]}")
if ! command -v bwrap >/dev/null; then
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends bubblewrap
fi
# Ubuntu 24.04 lets no unconfined program make a user namespace.
if [ "$(cat /proc/sys/kernel/apparmor_restrict_unprivileged_userns 2>/dev/null)" = 1 ]; then
  "${as_root[@]}" sysctl -q -w kernel.apparmor_restrict_unprivileged_userns=0
fi
