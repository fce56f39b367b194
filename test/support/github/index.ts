/**
 * A stand-in for GitHub on loopback, laid out as GitHub Enterprise Server is. The App reaches it over HTTP; the
 * methods here are what people do in the browser or with git.
 */
import { once } from 'node:events';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse } from 'yaml';
import { PACKAGE_ROOT } from '../../../src/support/package-root.js';
import { BareRepository } from './bare-repository.js';
import type { Account, CheckRun, Comment, Installation, Permissions, Pull, Repository, Rule } from './model.js';
import { violationOf } from './rulesets.js';
import { RequestHandler } from './server.js';
import { Site } from './site.js';

export type { CheckRun, Comment, Installation, Pull, Repository };

/** Has write permission on every repository but other people's forks, and acts wherever no user is named. */
export const MAINTAINER = 'maintainer';

/** Contents by path. Null deletes a file. */
export type Files = Record<string, string | Uint8Array | null>;

export interface GitHubOptions {
  /** Lower it to make short lists span pages. */
  pageSize?: number;
  /** Default: those of app.yml. */
  app?: { default_permissions: Permissions; default_events: string[] };
}

/** With no `files`, `dir` or `copyOf`, the repository is empty. */
export interface RepositoryOptions {
  files?: Files;
  dir?: string;
  /** The quickest way to make many. */
  copyOf?: Repository;
  archived?: boolean;
  private?: boolean;
  defaultBranch?: string;
}

export class GitHub {
  private constructor(
    readonly site: Site,
    private readonly handler: RequestHandler,
    private readonly server: Server,
    private readonly root: string,
  ) {}

  static async start({ pageSize = 100, app }: GitHubOptions = {}): Promise<GitHub> {
    const manifest = app ?? parse(await readFile(join(PACKAGE_ROOT, 'app.yml'), 'utf8'));
    const site = new Site(manifest.default_permissions, manifest.default_events, pageSize);
    const handler = new RequestHandler(site);
    const server = createServer({ keepAliveTimeout: 0 }, (request, response) => void handler.handle(request, response));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    site.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    return new GitHub(site, handler, server, await mkdtemp(join(tmpdir(), 'gocc-github-')));
  }

  async stop(): Promise<void> {
    this.webhookUrl = undefined;
    this.server.close();
    this.server.closeAllConnections();
    await rm(this.root, { recursive: true, force: true, maxRetries: 5 });
  }

  /** The variables that point the App here. */
  get appEnv(): Record<string, string> {
    return {
      APP_ID: String(this.site.auth.appId),
      PRIVATE_KEY: this.site.auth.privateKey,
      WEBHOOK_SECRET: this.webhooks.secret,
      GHE_HOST: new URL(this.site.url).host,
      GHE_PROTOCOL: 'http',
    };
  }

  set webhookUrl(url: string | undefined) {
    this.webhooks.url = url;
  }

  get webhooks() {
    return this.site.webhooks;
  }

  get faults() {
    return this.site.faults;
  }

  get tokens() {
    return this.site.auth.tokens;
  }

  get requests() {
    return this.handler.requests;
  }

  get violations() {
    return this.handler.violations;
  }

  advanceClock(seconds: number): void {
    this.site.secondsAhead += seconds;
  }

  expireTokens(): void {
    for (const token of this.tokens) token.expiresAt = 0;
  }

  /** The pull requests or comments that the App wrote. */
  byApp<T extends { user: Account }>(items: T[]): T[] {
    return items.filter(({ user }) => user === this.site.bot);
  }

  async createRepository(fullName: string, options: RepositoryOptions = {}): Promise<Repository> {
    const { files, dir, copyOf, archived = false, defaultBranch = copyOf?.defaultBranch ?? 'main' } = options;
    const [owner, name] = fullName.split('/');
    const id = this.site.nextId();
    const path = join(this.root, `${id}.git`);
    const git = await (copyOf ? copyOf.git.copyTo(path) : BareRepository.create(path, defaultBranch));
    const repository: Repository = {
      ...{ id, owner: this.site.account(owner, 'Organization'), name, fullName, defaultBranch, archived, git },
      ...{ private: options.private ?? false, roles: { [MAINTAINER]: 'write' }, pulls: [], checks: [] },
      ...{ pushedAt: this.site.now(), labels: [], rulesets: [], signed: new Set(), actionsMayOpenPulls: false },
    };
    this.site.repositories.push(repository);
    if (dir !== undefined) {
      const sha = await git.writeCommit(await git.writeDirectory(dir), [], 'Import', this.#identity(MAINTAINER));
      await git.run(['update-ref', 'HEAD', sha]);
    }
    if (files !== undefined) await this.commit(repository, defaultBranch, files);
    return repository;
  }

  async fork(parent: Repository, user: string): Promise<Repository> {
    const fork = await this.createRepository(`${this.site.account(user).login}/${parent.name}`, { copyOf: parent });
    return Object.assign(fork, { parent, private: parent.private, roles: { [user]: 'admin' } });
  }

  install(owner: string, repositories: Repository[]): Installation {
    const account = this.site.account(owner, 'Organization');
    const installation = { id: this.site.nextId(), account, repositories: [...repositories], suspended: false };
    this.site.installations.push(installation);
    this.#announce('installation', 'created', installation, { repositories });
    return installation;
  }

  uninstall(installation: Installation): void {
    this.site.installations.splice(this.site.installations.indexOf(installation), 1);
    for (const token of this.tokens) if (token.installation === installation) token.expiresAt = 0;
    this.#announce('installation', 'deleted', installation, { repositories: installation.repositories });
  }

  addRepositories(installation: Installation, added: Repository[]): void {
    installation.repositories.push(...added);
    const lists = { repositories_added: added, repositories_removed: [] };
    this.#announce('installation_repositories', 'added', installation, lists);
  }

  removeRepositories(installation: Installation, removed: Repository[]): void {
    installation.repositories = installation.repositories.filter((repository) => !removed.includes(repository));
    const lists = { repositories_added: [], repositories_removed: removed };
    this.#announce('installation_repositories', 'removed', installation, lists);
  }

  /** Commits and pushes. A new branch starts at the default branch; `from` names another parent and forces the push. */
  async commit(
    repository: Repository,
    branch: string,
    files: Files,
    { from, user = MAINTAINER, message = 'Change files' }: { from?: string; user?: string; message?: string } = {},
  ): Promise<string> {
    const { git } = repository;
    return this.site.changeBranches(repository, this.site.account(user), async () => {
      const parent = (await git.resolve(from ?? `refs/heads/${branch}`)) ?? (await git.resolve('HEAD'));
      const entries = [];
      for (const [path, content] of Object.entries(files)) {
        entries.push({ path, mode: '100644', sha: content === null ? null : await git.writeBlob(content) });
      }
      const tree = await git.writeTree(parent, entries);
      const sha = await git.writeCommit(tree, parent ? [parent] : [], message, this.#identity(user));
      await git.run(['update-ref', `refs/heads/${branch}`, sha]);
      return sha;
    });
  }

  /** `from` is the fork that holds `head`. */
  async openPull(
    repository: Repository,
    options: { head: string; base?: string; from?: Repository; user?: string; title?: string; body?: string },
  ): Promise<Pull> {
    const { from = repository, user = from.parent ? from.owner.login : MAINTAINER, ...rest } = options;
    const request = { headRepository: from, base: repository.defaultBranch, title: options.head, ...rest };
    return this.site.openPull(repository, this.site.account(user), request);
  }

  closePull(pull: Pull, user = MAINTAINER): void {
    this.site.closePull(pull, this.site.account(user));
  }

  comment(pull: Pull, body: string, user = MAINTAINER): Comment {
    return this.site.addComment(pull, this.site.account(user), body);
  }

  /** Starts a thread on a line of the diff, or with `inReplyTo` continues one. */
  reviewComment(pull: Pull, path: string, line: number, body: string, { user = MAINTAINER, ...rest } = {}) {
    const place = { path, line, side: 'RIGHT', commit: pull.headSha, ...rest } as const;
    return this.site.addReviewComment(pull, this.site.account(user), body, place);
  }

  addRuleset(repository: Repository, name: string, branches: RegExp, ...rules: Rule[]): void {
    repository.rulesets.push({ id: this.site.nextId(), name, branches, rules });
  }

  /** Why the rules of its base forbid merging the pull request, if they do. */
  mergeBlocker({ repository, base, baseSha, headSha }: Pull): Promise<string | undefined> {
    return violationOf(repository, base, baseSha, headSha);
  }

  /** Presses "Update branch", or "Update with rebase" on a branch of one commit. */
  async updateBranch({ repository, head, headSha, baseSha }: Pull, { rebase = false } = {}): Promise<string> {
    const { git } = repository;
    const [{ message, author }] = await git.log('-1', headSha);
    const [tree, person] = [await git.merge(headSha, baseSha), this.#identity(MAINTAINER)];
    const sha = await (rebase
      ? git.writeCommit(tree, [baseSha], message, author, person)
      : git.writeCommit(tree, [headSha, baseSha], 'Merge the base', person));
    await this.site.changeBranches(repository, this.site.account(MAINTAINER), () =>
      git.run(['update-ref', `refs/heads/${head}`, sha]),
    );
    return sha;
  }

  /** Puts the pull request in the merge queue, and gives the event's `merge_group`. */
  async enqueue(pull: Pull) {
    const { site } = this;
    const { repository, number, base, baseSha } = pull;
    await site.tryMerge(pull);
    const ref = `refs/heads/gh-readonly-queue/${base}/pr-${number}-${baseSha}`;
    const group = { head_sha: pull.trialMerge.sha, head_ref: ref, base_sha: baseSha, base_ref: `refs/heads/${base}` };
    const sender = site.account(MAINTAINER);
    await repository.git.run(['update-ref', ref, group.head_sha]);
    site.announce('merge_group', repository, sender, { action: 'checks_requested', merge_group: group });
    return group;
  }

  /** The `GITHUB_TOKEN` of a job with these `permissions`. */
  workflowToken(repository: Repository, permissions: Permissions): string {
    const installation = { id: 0, account: repository.owner, repositories: [repository], suspended: false };
    const token = this.site.auth.issue(installation, undefined, {});
    return Object.assign(token, { permissions, user: this.site.account('github-actions[bot]') }).value;
  }

  /** Presses "Re-run" on one check, or on its whole suite. */
  rerun(check: CheckRun, { user = MAINTAINER, suite = false } = {}): void {
    const { site } = this;
    const [event, subject] = suite
      ? ['check_suite', site.views.checkSuite(check)]
      : ['check_run', site.views.checkRun(check)];
    site.announce(event, check.repository, site.account(user), { action: 'rerequested', [event]: subject });
  }

  #identity(login: string) {
    return { name: login, email: this.site.account(login).email };
  }

  #announce(event: string, action: string, installation: Installation, lists: Record<string, Repository[]>): void {
    const { views } = this.site;
    const named = Object.entries(lists).map(([key, list]) => [key, list.map((one) => views.repositoryName(one))]);
    const sender = views.account(this.site.account(MAINTAINER));
    this.webhooks.emit(event, {
      action,
      installation: views.installation(installation),
      sender,
      ...Object.fromEntries(named),
    });
  }
}
