# The manifest that `gocc register` gives to GitHub. Changing it does not change an App that is already registered.
name: gocc
description: Makes Go programs faster by eliding their locks, and proves it with their own tests and benchmarks.
public: false

default_events:
  - check_run # Re-run.
  - check_suite # Re-run all checks.
  - issue_comment # Commands.
  - pull_request # Proving patched sections again.
  - push # Scans of the default branch.

default_permissions:
  checks: write # The stage, the result and annotations.
  contents: write # Cloning, and pushing gocc's own branches.
  issues: read # GitHub sends issue_comment only with this.
  metadata: read # Who may write to a repository.
  pull_requests: write # Pull requests, and their comments, reactions, labels and reviewers.
