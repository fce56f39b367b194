name: CI
on:
  push:
    branches: [main]
  pull_request:
  merge_group:
permissions: { contents: read }
jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    # .ci/run installs Debian 12's packages, and the sandbox's tests need to make namespaces.
    container: { image: 'node:22-bookworm', options: --privileged --init }
    steps:
      - uses: actions/checkout@v5
        with: { persist-credentials: false }
      - uses: actions/setup-go@v6
        with: { go-version: '1.26', cache: false }
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run
