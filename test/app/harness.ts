// The whole App in this process, with real Redis, git and HTTP, against the stand-in for GitHub.

import { mkdtemp, readdir, readFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect } from '@jest/globals';
import { stringify } from 'yaml';
import { startWeb } from '../../src/github/server.js';
import { Broker } from '../../src/queue/broker.js';
import { QUEUE_NAMES } from '../../src/queue/contracts.js';
import { listFailedJobs } from '../../src/queue/failed.js';
import { OPEN_RUNS } from '../../src/queue/keys.js';
import { createLog } from '../../src/queue/log.js';
import { ROLES, startWorker, withoutCredentials } from '../../workers/start.js';
import { remove } from '../../workers/work-dir.js';
import { GitHub } from '../support/github/index.js';
import { startTestRedis } from '../support/redis.js';
import { until } from '../support/until.js';
import { GivenEngine, goModule } from './given-engine.js';

const QUICK = {
  HOST: '127.0.0.1',
  PORT: '0',
  LOG_LEVEL: 'debug',
  GOPROXY: 'off',
  GOSUMDB: 'off',
  GOCC_RETRY_SECONDS: '0.1',
  GOCC_PUSH_DELAY_SECONDS: '0',
  GOCC_SWEEP_SECONDS: '0.5',
  GOCC_WRITE_GAP_SECONDS: '0',
  GOCC_STOP_SECONDS: '0',
};

export class App {
  gh: GitHub;
  broker: Broker;
  engine: GivenEngine | undefined = new GivenEngine();
  logLines: string[] = [];
  redis;
  web;
  env;
  #workers = new Map();
  #changed = new Set<string>();
  #names = 0;

  async start() {
    // Small pages make every list a paged one.
    [this.gh, this.redis] = await Promise.all([GitHub.start({ pageSize: 5 }), startTestRedis()]);
    const GOCC_WORK_DIR = await mkdtemp(join(tmpdir(), 'gocc-app-'));
    const GOCC_CACHE_DIR = await mkdtemp(join(tmpdir(), 'gocc-cache-'));
    const { PATH, HOME } = process.env;
    this.env = { PATH, HOME, ...QUICK, ...this.gh.appEnv, GOCC_WORK_DIR, GOCC_CACHE_DIR };
    this.broker = await Broker.open(this.options(), 'wait');
    await this.startWeb();
    await Promise.all(ROLES.map((role) => this.#startWorker(role)));
  }

  async stop() {
    await Promise.all([this.web, ...this.#workers.values()].map((service) => service?.stop()));
    await this.broker.close();
    await Promise.all([
      this.gh.stop(),
      this.redis.stop(),
      remove(this.env.GOCC_WORK_DIR),
      remove(this.env.GOCC_CACHE_DIR),
    ]);
  }

  options(env = {}) {
    const log = createLog(this.env, {
      write: (line) => {
        this.logLines.push(line);
        if (process.env.GOCC_DEBUG) process.stderr.write(line);
      },
    });
    return { redisUrl: this.redis.url, env: { ...this.env, ...env }, log, engine: this.engine };
  }

  async startWeb(env = {}) {
    await this.web?.stop();
    this.web = await startWeb(this.options(env));
    this.gh.webhookUrl = `${this.web.url}/api/github/webhooks`;
  }

  /** Until the test ends, the role runs with these variables. */
  async restart(role, env = {}) {
    await this.halt(role);
    await this.#startWorker(role, env);
  }

  async halt(role) {
    this.#changed.add(role);
    await this.#workers.get(role)?.stop();
    this.#workers.delete(role);
  }

  async reset() {
    this.gh.faults.clear();
    for (const role of [...this.#changed]) await this.restart(role);
    this.#changed.clear();
    await this.idle();
    for (const queue of Object.values(this.broker.queues)) await queue.clean(0, 0, 'failed');
  }

  async #startWorker(role, env = {}) {
    const options = this.options(env);
    if (role === 'benchmark') options.env = withoutCredentials(options.env);
    this.#workers.set(role, await startWorker(role, options));
  }

  name(prefix: string) {
    return `${prefix}${++this.#names}`;
  }

  /** Does what `action` does on GitHub without the App hearing of it. */
  async quietly<T>(action: () => T | Promise<T>): Promise<T> {
    let value;
    await this.gh.webhooks.hold(async () => (value = await action()));
    return value;
  }

  /** A Go repository of a new organisation, on which the App is installed and has not yet run. */
  async repository({ files = goModule(), settings = undefined, owner = this.name('org'), ...rest } = {}) {
    const all = settings ? { ...files, '.github/gocc.yml': stringify(settings) } : files;
    const repo = await this.gh.createRepository(`${owner}/${this.name('repo')}`, { files: all, ...rest });
    const installation = this.gh.site.installations.find(({ account }) => account.login === owner);
    await this.quietly(() =>
      installation ? this.gh.addRepositories(installation, [repo]) : this.gh.install(owner, [repo]),
    );
    return repo;
  }

  pull(repo, { head = this.name('topic'), files = { 'notes.txt': head }, from = undefined } = {}) {
    return this.quietly(async () => {
      await this.gh.commit(from ?? repo, head, files);
      const pull = await this.gh.openPull(repo, { head, from });
      this.gh.advanceClock(2);
      return pull;
    });
  }

  async forkPull(repo, files = undefined) {
    return this.pull(repo, { files, from: await this.gh.fork(repo, this.name('stranger')) });
  }

  async command(pull, text = '/gocc analyze', user = undefined) {
    const comment = this.gh.comment(pull, text, user);
    await this.idle();
    return comment;
  }

  async push(repo, files = { [`${this.name('file')}.go`]: 'package m\n' }) {
    const sha = await this.gh.commit(repo, repo.defaultBranch, files);
    await this.idle();
    return sha;
  }

  script(repo, script) {
    this.engine.scripts[repo.name] = script;
  }

  async measuring(repo, calls = 1) {
    return until('a runner to start', () => this.engine.callsFor(repo)[calls - 1]);
  }

  /** Waits until no webhook, job or run is under way. */
  async idle() {
    const { webhooks } = this.gh;
    await until('the App to go idle', async () => {
      await webhooks.settled();
      const seen = webhooks.deliveries.length;
      const counts = this.broker.redis.multi().scard(OPEN_RUNS);
      for (const key of QUEUE_NAMES.map((name) => `gocc:${name}`)) {
        counts.llen(`${key}:wait`).llen(`${key}:active`).zcard(`${key}:prioritized`).zcard(`${key}:delayed`);
      }
      const busy = (await counts.exec()).some(([, count]) => count !== 0);
      await webhooks.settled();
      return !busy && webhooks.deliveries.length === seen;
    });
  }

  patchPulls(repo) {
    return this.gh.byApp(repo.pulls);
  }

  /** Fails unless the App has exactly one comment there. */
  commentOn(pull): string {
    const comments = this.gh.byApp(pull.comments);
    expect(comments).toHaveLength(1);
    return comments[0].body;
  }

  failedJobs() {
    return listFailedJobs(this.redis.url);
  }

  /** Every key and value in Redis. */
  async redisContents(): Promise<string> {
    const { redis } = this.broker;
    const readers = {
      string: (key) => redis.get(key),
      hash: (key) => redis.hgetall(key),
      list: (key) => redis.lrange(key, 0, -1),
      set: (key) => redis.smembers(key),
      zset: (key) => redis.zrange(key, 0, -1),
      stream: (key) => redis.xrange(key, '-', '+'),
    };
    const entries = (await redis.keys('*')).map(async (key) => [key, await readers[await redis.type(key)]?.(key)]);
    return JSON.stringify(await Promise.all(entries));
  }
}

/** One App for a file's tests. Each test must keep to GitHub's API, and leave no failed job that it has not dealt with. */
export function useApp({ realEngine = false } = {}): App {
  const app = new App();
  if (realEngine) app.engine = undefined;
  beforeAll(() => app.start());
  afterEach(async () => {
    const failed = await app.failedJobs();
    await app.reset();
    expect(app.gh.violations.splice(0)).toEqual([]);
    expect(failed).toEqual([]);
  });
  afterAll(() => app.stop());
  return app;
}

/** A promise that the test resolves when it chooses. */
export function gate() {
  let open;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}

/** The checks of scans and commands, without those of the proofs. */
export const resultsOf = (repo) => repo.checks.filter(({ name }) => name === 'gocc');
export const proofsOf = (repo) => repo.checks.filter(({ name }) => name === 'gocc proofs');
export const fileAt = (repo, ref, path) => repo.git.run(['show', `${ref}:${path}`]);
export const tipOf = (repo, branch) => repo.git.resolve(`refs/heads/${branch}`);
export const reactionsTo = (comment) => comment.reactions.map(({ content }) => content);

export async function textUnder(dir) {
  const files = await readdir(dir, { recursive: true }).catch(() => []);
  const texts = files.map((file) => readFile(join(dir, file), 'latin1').catch(() => ''));
  return (await Promise.all(texts)).join('\n');
}
