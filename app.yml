# The manifest that `gocc register` gives to GitHub. Changing it does not change an App that is already registered.
name: gocc
description: Makes Go programs faster by eliding their locks, and proves it with their own tests and benchmarks.
public: false

default_events:
  - check_run # Re-run.
  - check_suite # Re-run all checks.
  - issue_comment # Commands.
  - merge_group # Proving patched sections again in a merge queue.
  - pull_request # Proving patched sections again.
  - pull_request_review_comment # Commands on a line.
  - push # Scans of the default branch.

default_permissions:
  checks: write # The stage, the result and annotations.
  contents: write # Cloning, and pushing gocc's own branches.
  issues: read # GitHub sends issue_comment only with this.
  merge_queues: read # GitHub sends merge_group only with this.
  metadata: read # Who may write to a repository.
  pull_requests: write # Pull requests, and their comments, reactions, labels and reviewers.
