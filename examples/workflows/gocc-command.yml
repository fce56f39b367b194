# Answers /gocc commands in a pull request's conversation. gocc itself checks that their author may write.
name: gocc command
on:
  issue_comment:
    types: [created]
jobs:
  measure:
    if: github.event.issue.pull_request && contains(github.event.comment.body, '/gocc') && github.event.comment.user.type != 'Bot'
    runs-on: ubuntu-latest
    permissions: { contents: read, issues: read, pull-requests: read }
    steps:
      - uses: actions/setup-go@v6
        with: { go-version: stable, cache: false }
      - uses: OWNER/gocc@main
        with: { step: measure }
  publish:
    needs: measure
    # After a failure too, so that the command gets an answer.
    if: ${{ !cancelled() && needs.measure.result != 'skipped' }}
    # On the job, because at the top every comment would join the line.
    concurrency: gocc-${{ github.event.issue.number }}
    runs-on: ubuntu-latest
    permissions: { contents: write, issues: read, pull-requests: write }
    steps:
      - uses: actions/setup-go@v6
        with: { go-version: stable, cache: false }
      - uses: OWNER/gocc@main
        with: { step: publish }
