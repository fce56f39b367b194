/** The stand-in's state, and the changes that people and the API share, each with the webhooks that it causes. */
import { Auth } from './auth.js';
import { NO_COMMIT } from './bare-repository.js';
import { Faults } from './faults.js';
import { invalid, timestamp } from './model.js';
import type { Account, Comment, Installation, Permissions, Pull, Repository, ReviewComment } from './model.js';
import { rulesFor } from './rulesets.js';
import { Views } from './views.js';
import { Webhooks } from './webhooks.js';

const BODY_LIMIT = 65_536;

export interface NewPull {
  headRepository: Repository;
  head: string;
  base: string;
  title: string;
  body?: string;
  draft?: boolean;
}

export class Site {
  url = '';
  apiPath = '/api/v3';
  /** The most entries in a tree's listing. */
  treeLimit = 100_000;
  readonly slug = 'gocc';
  readonly auth: Auth;
  readonly faults = new Faults();
  readonly webhooks = new Webhooks();
  readonly views = new Views(this);
  readonly accounts: Account[] = [];
  readonly repositories: Repository[] = [];
  readonly installations: Installation[] = [];
  /** Manifests that a browser has submitted, by the code that converts each into an App. */
  readonly manifests = new Map<string, object>();
  /** How far the times of pushes, comments and pull requests run ahead of the machine's clock. */
  secondsAhead = 0;
  #lastId = 1000;
  #branchChanges: Promise<unknown> = Promise.resolve();

  constructor(
    permissions: Permissions,
    readonly events: string[],
    readonly pageSize: number,
  ) {
    this.auth = new Auth(permissions);
  }

  now(): string {
    return timestamp(Date.now() + this.secondsAhead * 1000);
  }

  nextId(above = 0): number {
    return (this.#lastId = Math.max(this.#lastId, above) + 1);
  }

  get bot(): Account {
    return this.account(`${this.slug}[bot]`);
  }

  /** Accounts come into being when first named. */
  account(login: string, type: Account['type'] = login.endsWith('[bot]') ? 'Bot' : 'User'): Account {
    let account = this.accounts.find((candidate) => candidate.login === login);
    if (account === undefined) {
      const id = this.nextId();
      this.accounts.push((account = { id, login, type, email: `${id}+${login}@users.noreply.github.com` }));
    }
    return account;
  }

  findRepository(owner: string, name: string): Repository | undefined {
    const wanted = `${owner}/${name}`.toLowerCase();
    return this.repositories.find((repository) => repository.fullName.toLowerCase() === wanted);
  }

  installationOf(repository: Repository): Installation | undefined {
    return this.installations.find((installation) => installation.repositories.includes(repository));
  }

  /** The App hears only the events that its manifest names, from repositories where it is installed. */
  announce(event: string, repository: Repository, sender: Account, payload: object): void {
    const installation = this.installationOf(repository);
    const subscribed = this.events.includes(event) || event.startsWith('check_');
    if (installation === undefined || installation.suspended || !subscribed) return;
    this.webhooks.emit(event, {
      ...payload,
      repository: this.views.repository(repository),
      installation: { id: installation.id },
      sender: this.views.account(sender),
    });
  }

  #announcePull(pull: Pull, action: string, sender: Account, extra = {}): void {
    pull.updatedAt = this.now();
    const payload = { action, number: pull.number, pull_request: this.views.pull(pull), ...extra };
    this.announce('pull_request', pull.repository, sender, payload);
  }

  /** Runs `change` alone, then does what GitHub does for each branch that it moved. */
  changeBranches<T>(repository: Repository, sender: Account, change: () => Promise<T>): Promise<T> {
    const turn = this.#branchChanges.then(async () => {
      const before = await repository.git.branches();
      const result = await change();
      const after = await repository.git.branches();
      for (const branch of new Set([...before.keys(), ...after.keys()])) {
        if (before.get(branch) === after.get(branch)) continue;
        repository.pushedAt = this.now();
        await this.#announcePush(repository, sender, branch, before.get(branch), after.get(branch));
        await this.#followBranch(repository, sender, branch, after.get(branch));
      }
      return result;
    });
    this.#branchChanges = turn.catch(() => undefined);
    return turn;
  }

  async #announcePush(repository: Repository, sender: Account, branch: string, before?: string, after?: string) {
    if (this.installationOf(repository) === undefined) return;
    const { git } = repository;
    const known = before ?? (branch === repository.defaultBranch ? undefined : await git.resolve('HEAD'));
    const commits = [];
    for (const commit of after ? await git.log(known ? `${known}..${after}` : after) : []) {
      const changes = await git.changes(commit.parents[0], commit.sha);
      const files = (status: string) => changes.filter((file) => file.status === status).map((file) => file.filename);
      const { sha: id, message, author, committer } = commit;
      const lists = { added: files('added'), removed: files('removed'), modified: files('modified') };
      commits.push({ id, message, author, committer, timestamp: committer.date, distinct: true, ...lists });
    }
    this.announce('push', repository, sender, {
      ref: `refs/heads/${branch}`,
      before: before ?? NO_COMMIT,
      after: after ?? NO_COMMIT,
      created: before === undefined,
      deleted: after === undefined,
      forced: before !== undefined && after !== undefined && (await git.mergeBase(before, after)) !== before,
      commits,
      head_commit: commits.at(-1) ?? null,
      pusher: { name: sender.login, email: sender.email },
    });
  }

  async #followBranch(repository: Repository, sender: Account, branch: string, sha?: string): Promise<void> {
    const open = [...repository.pulls, ...(repository.parent?.pulls ?? [])].filter((pull) => pull.state === 'open');
    for (const pull of open) {
      const isHead = pull.headRepository === repository && pull.head === branch;
      const isBase = pull.repository === repository && pull.base === branch;
      if (!isHead && !isBase) continue;
      if (sha === undefined) this.closePull(pull, sender);
      else if (isBase) pull.baseSha = sha;
      else {
        const before = pull.headSha;
        await this.#publishHead(pull, sha);
        // GitHub closes a pull request whose branch is reset to its base.
        if (sha === pull.baseSha) this.closePull(pull, sender);
        else this.#announcePull(pull, 'synchronize', sender, { before, after: sha });
      }
    }
  }

  async #publishHead(pull: Pull, sha: string): Promise<void> {
    const refspec = `+refs/heads/${pull.head}:refs/pull/${pull.number}/head`;
    await pull.repository.git.run(['fetch', '--quiet', '--no-auto-gc', pull.headRepository.git.dir, refspec]);
    pull.headSha = sha;
  }

  async openPull(repository: Repository, user: Account, request: NewPull): Promise<Pull> {
    const { headRepository, head, base, title, body = null, draft = false } = request;
    const headSha = await headRepository.git.resolve(`refs/heads/${head}`);
    const baseSha = await repository.git.resolve(`refs/heads/${base}`);
    if (!headSha || !baseSha) throw invalid('PullRequest', `No branch ${headSha ? base : head}`);
    if ((await repository.git.mergeBase(headSha, baseSha)) === headSha) {
      throw invalid('PullRequest', `No commits between ${base} and ${head}`);
    }
    const same = (pull: Pull) => pull.headRepository === headRepository && pull.head === head && pull.base === base;
    if (repository.pulls.some((pull) => pull.state === 'open' && same(pull))) {
      throw invalid('PullRequest', `A pull request already exists for ${headRepository.owner.login}:${head}.`);
    }
    const now = this.now();
    const pull: Pull = {
      ...{ id: this.nextId(), number: repository.pulls.length + 1, repository, user, title, body: checkedBody(body) },
      ...{ headRepository, head, headSha, base, baseSha, draft, state: 'open' },
      ...{ labels: [], reviewers: [], teamReviewers: [], comments: [], reviewComments: [], locked: false },
      ...{ createdAt: now, updatedAt: now, closedAt: null, closedBy: null, mergedAt: null },
    };
    repository.pulls.push(pull);
    await this.#publishHead(pull, headSha);
    this.#announcePull(pull, 'opened', user);
    return pull;
  }

  async tryMerge(pull: Pull): Promise<void> {
    const { repository, headSha, baseSha, trialMerge } = pull;
    if (pull.state !== 'open' || (trialMerge?.headSha === headSha && trialMerge.baseSha === baseSha)) return;
    const { git } = repository;
    const tree = await git.merge(baseSha, headSha);
    const sha = tree && (await git.writeCommit(tree, [baseSha, headSha], 'Merge', { name: 'GitHub', email: 'none' }));
    const isStrict = rulesFor(repository, pull.base).some(({ type }) => type === 'required_status_checks');
    const isBehind = isStrict && (await git.mergeBase(baseSha, headSha)) !== baseSha;
    pull.trialMerge = { headSha, baseSha, sha, isBehind };
  }

  closePull(pull: Pull, user: Account): void {
    Object.assign(pull, { state: 'closed', closedAt: this.now(), closedBy: user });
    this.#announcePull(pull, 'closed', user);
  }

  async reopenPull(pull: Pull, user: Account): Promise<void> {
    const sha = await pull.headRepository.git.resolve(`refs/heads/${pull.head}`);
    if (pull.mergedAt || !sha || (await pull.headRepository.git.mergeBase(pull.headSha, sha)) !== pull.headSha) {
      throw invalid('PullRequest', 'state cannot be changed: it was merged, or its branch was deleted or rewritten.');
    }
    await this.#publishHead(pull, sha);
    Object.assign(pull, { state: 'open', closedAt: null, closedBy: null });
    this.#announcePull(pull, 'reopened', user);
  }

  addComment(pull: Pull, user: Account, body: string): Comment {
    const comment = this.#newComment(pull, user, body);
    pull.comments.push(comment);
    this.#announceComment(comment, 'created');
    return comment;
  }

  addReviewComment(
    pull: Pull,
    user: Account,
    body: string,
    place: Pick<ReviewComment, 'path' | 'line' | 'side' | 'commit' | 'inReplyTo'>,
  ): ReviewComment {
    const comment = { ...this.#newComment(pull, user, body), ...place };
    pull.reviewComments.push(comment);
    const payload = { pull_request: this.views.pullSummary(pull), comment: this.views.reviewComment(comment) };
    this.announce('pull_request_review_comment', pull.repository, user, { action: 'created', ...payload });
    return comment;
  }

  #newComment(pull: Pull, user: Account, body: string): Comment {
    const now = this.now();
    const history = [checkedBody(body)];
    return { id: this.nextId(), pull, user, body, history, reactions: [], createdAt: now, updatedAt: now };
  }

  editComment(comment: Comment, body: string): void {
    comment.history.push(checkedBody(body));
    Object.assign(comment, { body, updatedAt: this.now() });
    this.#announceComment(comment, 'edited');
  }

  #announceComment(comment: Comment, action: string): void {
    comment.pull.updatedAt = comment.updatedAt;
    const payload = { action, issue: this.views.issue(comment.pull), comment: this.views.comment(comment) };
    this.announce('issue_comment', comment.pull.repository, comment.user, payload);
  }
}

export function checkedBody<T extends string | null>(body: T): T {
  if (body !== null && [...body].length > BODY_LIMIT) {
    throw invalid('Issue', `Body is too long (maximum is ${BODY_LIMIT} characters)`);
  }
  return body;
}
