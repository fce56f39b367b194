/** The model in the JSON shapes of GitHub's replies and webhooks. */
import type { Commit } from './bare-repository.js';
import type { Account, CheckRun, Comment, Installation, Pull, Repository, ReviewComment } from './model.js';
import type { Site } from './site.js';

const nodeId = (kind: string, id: number) => Buffer.from(`${kind}${id}`).toString('base64url');

export class Views {
  constructor(private readonly site: Site) {}

  app() {
    const { auth, slug, events, url } = this.site;
    return { id: auth.appId, slug, name: slug, html_url: `${url}/apps/${slug}`, permissions: auth.permissions, events };
  }

  account({ id, login, type }: Account) {
    return { id, login, type, node_id: nodeId(type, id), html_url: `${this.site.url}/${login}` };
  }

  installation({ id, account, suspended }: Installation) {
    const { permissions, events, slug } = this.app();
    return {
      id,
      account: this.account(account),
      app_id: this.site.auth.appId,
      app_slug: slug,
      target_type: account.type,
      repository_selection: 'selected',
      permissions,
      events,
      suspended_at: suspended ? new Date(0).toISOString() : null,
    };
  }

  /** All that installation events say of a repository. */
  repositoryName({ id, name, fullName, private: isPrivate }: Repository) {
    return { id, node_id: nodeId('Repository', id), name, full_name: fullName, private: isPrivate };
  }

  repository(repository: Repository) {
    const page = `${this.site.url}/${repository.fullName}`;
    return {
      ...this.repositoryName(repository),
      owner: this.account(repository.owner),
      html_url: page,
      clone_url: `${page}.git`,
      default_branch: repository.defaultBranch,
      pushed_at: repository.pushedAt,
      archived: repository.archived,
      disabled: false,
      fork: repository.parent !== undefined,
    };
  }

  #side(repository: Repository, ref: string, sha: string) {
    const { owner } = repository;
    return { ref, sha, label: `${owner.login}:${ref}`, repo: this.repository(repository), user: this.account(owner) };
  }

  #topic(pull: Pull) {
    return {
      id: pull.id,
      node_id: nodeId('PullRequest', pull.id),
      number: pull.number,
      html_url: `${this.site.url}/${pull.repository.fullName}/pull/${pull.number}`,
      user: this.account(pull.user),
      title: pull.title,
      body: pull.body,
      state: pull.state,
      draft: pull.draft,
      locked: pull.locked,
      labels: pull.labels.map((name) => ({ name })),
      created_at: pull.createdAt,
      updated_at: pull.updatedAt,
      closed_at: pull.closedAt,
    };
  }

  issue(pull: Pull) {
    const topic = this.#topic(pull);
    const closer = pull.closedBy && this.account(pull.closedBy);
    return { ...topic, closed_by: closer, pull_request: { html_url: topic.html_url, merged_at: pull.mergedAt } };
  }

  /** A pull request in a list, which lacks `merged`. */
  pullSummary(pull: Pull) {
    return {
      ...this.#topic(pull),
      head: this.#side(pull.headRepository, pull.head, pull.headSha),
      base: this.#side(pull.repository, pull.base, pull.baseSha),
      merged_at: pull.mergedAt,
      requested_reviewers: pull.reviewers.map((login) => this.account(this.site.account(login))),
      requested_teams: pull.teamReviewers.map((slug) => ({ slug })),
    };
  }

  pull(pull: Pull) {
    const { trialMerge: trial, headSha, baseSha } = pull;
    const isTried = trial?.headSha === headSha && trial.baseSha === baseSha;
    const state = !isTried ? 'unknown' : !trial.sha ? 'dirty' : trial.isBehind ? 'behind' : 'clean';
    return {
      ...this.pullSummary(pull),
      merged: pull.mergedAt !== null,
      mergeable: isTried ? trial.sha !== undefined : null,
      mergeable_state: state,
      merge_commit_sha: trial?.sha ?? null,
    };
  }

  reviewComment(comment: ReviewComment) {
    const { path, line, side, commit, inReplyTo } = comment;
    return { ...this.comment(comment), path, line, side, commit_id: commit, in_reply_to_id: inReplyTo };
  }

  comment({ id, pull, user, body, createdAt, updatedAt }: Comment) {
    return {
      id,
      html_url: `${this.#topic(pull).html_url}#issuecomment-${id}`,
      user: this.account(user),
      body,
      created_at: createdAt,
      updated_at: updatedAt,
      performed_via_github_app: user === this.site.bot ? this.app() : null,
    };
  }

  /** As on GitHub, pull requests from forks are not listed. */
  checkSuite({ repository, headSha }: CheckRun) {
    const pulls = repository.pulls
      .filter((pull) => pull.state === 'open' && pull.headSha === headSha && pull.headRepository === repository)
      .map((pull) => this.pullSummary(pull))
      .map(({ id, number, head, base }) => ({ id, number, head, base }));
    return { id: parseInt(headSha.slice(0, 8), 16), head_sha: headSha, app: this.app(), pull_requests: pulls };
  }

  checkRun(check: CheckRun) {
    const suite = this.checkSuite(check);
    return {
      id: check.id,
      name: check.name,
      head_sha: check.headSha,
      external_id: check.externalId,
      html_url: `${this.site.url}/${check.repository.fullName}/runs/${check.id}`,
      status: check.status,
      conclusion: check.conclusion,
      started_at: check.startedAt,
      completed_at: check.completedAt,
      output: { ...check.output, annotations_count: check.annotations.length },
      app: suite.app,
      check_suite: suite,
      pull_requests: suite.pull_requests,
    };
  }

  /** GitHub links a commit to whichever account has its email address, whoever pushed it. */
  commit({ sha, parents, tree, ...commit }: Commit) {
    const owner = (email: string) => {
      const account = this.site.accounts.find((candidate) => candidate.email === email);
      return account ? this.account(account) : null;
    };
    return {
      sha,
      parents: parents.map((parent) => ({ sha: parent })),
      commit: { ...commit, tree: { sha: tree } },
      author: owner(commit.author.email),
      committer: owner(commit.committer.email),
    };
  }
}
