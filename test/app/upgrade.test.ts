// test/fixtures/ops/release-1 is what release 4d13b99 left in Redis and on the stand-in, with its real engine, when it
// was stopped with a job in every queue. Each repository is named after how far its run had come.

import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { retryFailedJobs } from '../../src/queue/failed.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { ROLES } from '../../workers/start.js';
import { section } from '../report/results.js';
import { NO_GAIN } from './given-engine.js';
import { App, fileAt, resultsOf } from './harness.js';

const FIXTURE = join(PACKAGE_ROOT, 'test', 'fixtures', 'ops', 'release-1');
const MUTEX = 'example.com/registry.Registry.mu';

const app = new App();
const repos = {};

async function read(name) {
  const text = await readFile(join(FIXTURE, name), 'utf8');
  return JSON.parse(text.replaceAll('http://github.invalid', app.gh.site.url));
}

async function restoreGitHub() {
  const { gh } = app;
  const { installation, lastId, repositories } = await read('github.json');
  const account = (login) => login && gh.site.account(login);
  gh.site.nextId(lastId);
  for (const { id, fullName, pulls, checks } of repositories) {
    const repository = Object.assign(await gh.createRepository(fullName), { id });
    await repository.git.run([
      'fetch',
      '--quiet',
      join(FIXTURE, 'repositories.bundle'),
      `refs/${repository.name}/*:refs/*`,
    ]);
    repository.checks = checks.map((check) => ({ ...check, repository }));
    for (const stored of pulls) {
      const people = { user: account(stored.user), closedBy: account(stored.closedBy) };
      const pull = { ...stored, ...people, repository, headRepository: repository, reviewComments: [] };
      pull.comments = stored.comments.map((one) => ({
        ...one,
        pull,
        user: account(one.user),
        history: [],
        reactions: [],
      }));
      repository.pulls.push(pull);
    }
    repos[repository.name] = repository;
    app.script(repository, {
      inspect: () => [section(14, 'Name', { file: 'registry.go', mutex: MUTEX })],
      optimize: () => NO_GAIN,
    });
  }
  Object.assign(await app.quietly(() => gh.install('acme', Object.values(repos))), { id: installation });
}

async function restoreRedis() {
  const { redis } = app.broker;
  const writers = {
    string: (key, value) => redis.set(key, value),
    hash: (key, value) => redis.hset(key, value),
    set: (key, value) => redis.sadd(key, value),
    zset: (key, value) => redis.zadd(key, ...value.toReversed()),
    chunks: (key, value) => redis.rpush(key, ...value.map((chunk) => Buffer.from(chunk, 'base64'))),
  };
  for (const [key, { type, value }] of Object.entries(await read('redis.json'))) {
    // However old the recording is, its runs have only just begun to wait.
    await writers[type](key, value.since ? { ...value, since: Date.now() } : value);
  }
}

beforeAll(async () => {
  await app.start();
  for (const role of ROLES) await app.halt(role);
  await restoreGitHub();
  await restoreRedis();
  for (const role of ROLES) await app.restart(role);
  await app.idle();
});
afterAll(() => app.stop());

test('a job in each queue runs to its end, in the check and the comment that it had begun', () => {
  for (const name of ['received', 'triaged', 'analyzed']) {
    expect(resultsOf(repos[name])).toMatchObject([{ conclusion: 'neutral' }]);
    expect(app.commentOn(repos[name].pulls[0])).toMatch(/no gain/i);
  }
  expect(app.engine.callsFor(repos.triaged)).toMatchObject([{ options: { bench: 'Name' } }]);
  expect(app.engine.callsFor(repos.analyzed)).toMatchObject([
    { options: { strategy: 'portable' }, files: { 'registry.go': expect.stringContaining('sync.RWMutex') } },
  ]);
});

test('a stored result becomes a pull request with its table', async () => {
  const [pull, patch] = repos.measured.pulls;
  expect(patch).toMatchObject({ base: 'topic', title: 'registry: elide Registry.mu, 2.00× on Name' });
  expect(patch.body).toMatch(/\|.*Name.*\|.*2\.00×/);
  expect(await fileAt(repos.measured, patch.head, 'registry.go')).toContain('ElidedRLock');
  expect(app.commentOn(pull)).toContain('Opened #2');
  expect(resultsOf(repos.measured)).toMatchObject([{ conclusion: 'success' }]);
});

test('a failed job is listed, and can be retried', async () => {
  expect(await retryFailedJobs(app.redis.url, 'all')).toMatchObject([{ repository: 'acme/failed' }]);
  await app.idle();
  expect(app.commentOn(repos.failed.pulls[0])).toContain('/gocc explain');
});

test('a comment keeps its result under a new reply', async () => {
  const [pull] = repos.answered.pulls;
  const [, result] = app.commentOn(pull).split('<!-- gocc:result -->');
  await app.command(pull, '/gocc cancel');
  expect(app.commentOn(pull)).toContain('was not working');
  expect(app.commentOn(pull)).toContain(result);
});

test('a declined patch stays declined, and an open one is updated in place, after "Update branch" too', async () => {
  await app.push(repos.declined);
  expect(repos.declined.pulls).toHaveLength(1);
  expect(resultsOf(repos.declined).at(-1).output.summary).toContain('#1 was closed unmerged');

  const { open } = repos;
  const [patch] = open.pulls;
  await app.push(open, { 'README.md': 'Words' });
  await app.gh.updateBranch(patch);
  app.script(open, {});
  const moved = await app.push(open, { 'cache/lru.go': 'package cache\n\nvar mu sync.RWMutex\n' });
  expect(open.pulls).toMatchObject([{ state: 'open', body: expect.stringContaining(moved) }]);
  expect(await open.git.resolve('gocc/main^')).toBe(moved);
  expect(await app.failedJobs()).toEqual([]);
  expect(app.gh.violations).toEqual([]);
});
