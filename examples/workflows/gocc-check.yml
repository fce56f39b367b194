# Fails when a change makes a patched section unsafe. Require "gocc proofs" in the branch's rules.
# It has no filter on paths, because a required check that does not run blocks the merge.
name: gocc check
on:
  pull_request:
  merge_group:
permissions: { contents: read }
jobs:
  proofs:
    name: gocc proofs
    runs-on: ubuntu-latest
    steps:
      - uses: actions/setup-go@v6
        with: { go-version: stable, cache: false }
      - uses: OWNER/gocc@main
        with: { step: check }
