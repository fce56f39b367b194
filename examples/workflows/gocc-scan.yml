name: gocc scan
on:
  schedule: [{ cron: '17 4 * * 1' }]
  workflow_dispatch:
concurrency: gocc-scan
jobs:
  measure: # Runs your tests and benchmarks, and can write nothing.
    runs-on: ubuntu-latest
    permissions: { contents: read, issues: read, pull-requests: read }
    steps:
      - uses: actions/setup-go@v6
        with: { go-version: stable, cache: false }
      - uses: OWNER/gocc@main
        with: { step: measure }
  publish: # Makes the patch again and opens the pull request. Runs none of your code.
    needs: measure
    runs-on: ubuntu-latest
    permissions: { contents: write, issues: read, pull-requests: write }
    steps:
      - uses: actions/setup-go@v6
        with: { go-version: stable, cache: false }
      - uses: OWNER/gocc@main
        with: { step: publish }
