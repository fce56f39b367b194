import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { chmod, mkdir, readdir, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { VERSION } from '../../src/queue/contracts.js';
import { retryFailedJobs } from '../../src/queue/failed.js';
import { announce } from '../../src/queue/lease.js';
import { inspectRedis } from '../../src/queue/redis.js';
import { startWorker, withoutCredentials } from '../../workers/start.js';
import { section, WRITES } from '../report/results.js';
import { until } from '../support/until.js';
import { goModule, NO_GAIN, untilStopped } from './given-engine.js';
import { gate, useApp } from './harness.js';

const app = useApp();

async function pullWith(script, options = {}) {
  const repo = await app.repository(options);
  app.script(repo, script);
  return { repo, pull: await app.pull(repo) };
}

const get = async (path) => {
  const response = await fetch(`${app.web.url}${path}`);
  return { status: response.status, text: await response.text() };
};

test("gocc's own failure is retried, shown without its details, listed, and retried by the operator", async () => {
  const { repo, pull } = await pullWith({ optimize: () => Promise.reject(new Error('Crash at /srv/private')) });
  await app.command(pull);
  expect(app.engine.callsFor(repo)).toHaveLength(2);
  expect(repo.checks).toMatchObject([{ conclusion: 'failure' }]);
  const [failed] = await app.failedJobs();
  expect(failed).toMatchObject({
    queue: 'benchmark',
    repository: repo.fullName,
    reason: 'Crash at /srv/private',
    attempts: 2,
  });
  expect(app.commentOn(pull)).toContain(failed.id.split('/')[1]);
  expect(app.commentOn(pull)).not.toContain('/srv/private');

  await expect(retryFailedJobs(app.redis.url, ['benchmark/none'])).rejects.toThrow('No failed job');
  app.script(repo, { optimize: () => NO_GAIN });
  await retryFailedJobs(app.redis.url, [failed.id]);
  await app.idle();
  expect(app.commentOn(pull)).toMatch(/no gain/i);
});

test('a job that runs too long is stopped, and says so', async () => {
  const { repo, pull } = await pullWith({ optimize: untilStopped });
  await app.restart('benchmark', { GOCC_BENCHMARK_SECONDS: '1' });
  await app.command(pull);
  expect(repo.checks).toMatchObject([{ conclusion: 'timed_out' }]);
  expect(app.commentOn(pull)).toContain('stopped after 1 s');
  await app.reset();
});

test('a job that no runner takes does not wait for ever', async () => {
  const { repo, pull } = await pullWith({});
  await app.halt('benchmark');
  app.gh.comment(pull, '/gocc analyze');
  await until('the hand-over', () => app.broker.queues.benchmark.count());
  await app.restart('publish', { GOCC_WAIT_SECONDS: '0.1' });
  await until('the result', () => repo.checks[0]?.conclusion === 'timed_out');
  expect(app.commentOn(pull)).toContain('No worker was free');
  expect(await app.broker.redis.keys('*snapshot*')).toEqual([]);
});

test('a stopping worker finishes its job if it has the time, and else hands it back at no cost', async () => {
  const { repo, pull } = await pullWith({ optimize: untilStopped });
  app.gh.comment(pull, '/gocc analyze');
  for (const calls of [1, 2]) {
    await app.measuring(repo, calls);
    await app.restart('benchmark');
  }
  await app.measuring(repo, 3);
  await app.halt('benchmark');

  const finish = gate();
  app.script(repo, { optimize: () => finish.opened.then(() => NO_GAIN) });
  await app.restart('benchmark', { GOCC_STOP_SECONDS: '100' });
  await app.measuring(repo, 4);
  const stopped = app.halt('benchmark');
  finish.open();
  await stopped;
  await app.idle();
  expect(repo.checks).toMatchObject([{ conclusion: 'neutral' }]);
});

test('a job of a newer version waits for a newer worker, and one that cannot be read fails at once', async () => {
  const queue = app.broker.queues.analyze;
  const [newer, broken] = await queue.addBulk([VERSION + 1, 1].map((version) => ({ name: 'scan', data: { version } })));
  await until('both to be seen', async () => (await newer.isDelayed()) && broken.isFailed());
  expect((await queue.getJob(newer.id)).attemptsMade).toBe(0);
  expect(await app.failedJobs()).toMatchObject([{ reason: 'This is no analyze job of a known version.', attempts: 1 }]);
  await until('their removal', async () => (await queue.remove(newer.id)) + (await queue.remove(broken.id)) === 2);
});

test('an htm candidate goes to an RTM runner while one is online, and to any runner once it has left', async () => {
  const htmOnly = await pullWith({ inspect: () => [section(6, 'Set', { portable: WRITES })], optimize: () => NO_GAIN });
  const portable = await pullWith({ optimize: () => NO_GAIN });
  const rtmRunner = await announce(app.broker, 'benchmark-rtm');
  app.gh.comment(htmOnly.pull, '/gocc analyze');
  await until('the job to be routed', () => app.broker.queues['benchmark-rtm'].count());
  app.gh.comment(portable.pull, '/gocc analyze --strategy portable');
  await until('portable work to go ahead', () => portable.repo.checks[0]?.conclusion);
  expect(app.engine.callsFor(htmOnly.repo)).toEqual([]);
  await rtmRunner.stop();
  await app.idle();
  expect(app.engine.callsFor(htmOnly.repo)).toHaveLength(1);
});

test('runners on one machine take turns, while one on another machine goes ahead', async () => {
  const finish = gate();
  const first = await pullWith({ optimize: () => finish.opened.then(() => NO_GAIN) });
  const second = await pullWith({ optimize: () => NO_GAIN });
  const startRunner = (env) => {
    const options = app.options(env);
    return startWorker('benchmark', { ...options, env: withoutCredentials(options.env) });
  };
  app.gh.comment(first.pull, '/gocc analyze');
  await app.measuring(first.repo);
  const neighbour = await startRunner({});
  app.gh.comment(second.pull, '/gocc analyze');
  const inLine = async () => app.broker.redis.zcard((await app.broker.redis.keys('*:machine:*[^s]:line'))[0]);
  await until('the neighbour to wait', async () => (await inLine()) === 2);
  expect(app.engine.callsFor(second.repo)).toEqual([]);

  const [, elsewhere] = await Promise.all([neighbour.stop(), startRunner({ GOCC_MACHINE: 'other' })]);
  await until('the other result', () => second.repo.checks[0]?.conclusion);
  expect(first.repo.checks[0].conclusion).toBeNull();
  finish.open();
  await app.idle();
  await elsewhere.stop();
});

test('proofs run between the timed rounds of a scan, which is neither disturbed nor restarted', async () => {
  const [round, finish] = [gate(), gate()];
  const scanned = await app.repository();
  let isTiming = false;
  app.script(scanned, {
    optimize: async ({ options }) => {
      await options.alone(() => ((isTiming = true), round.opened.then(() => (isTiming = false))));
      return finish.opened.then(() => NO_GAIN);
    },
  });
  await app.gh.commit(scanned, 'main', { 'a.go': 'package m\n' });
  await until('the round', () => isTiming);

  const repo = await app.repository({ files: { ...goModule(), 'internal/optilib/optilib.go': 'package optilib\n' } });
  const overlaps = [];
  app.script(repo, { inspect: () => void overlaps.push(isTiming) });
  for (const head of ['one', 'two', 'three']) {
    await app.gh.commit(repo, head, { [`${head}.go`]: 'package m\n' });
    await app.gh.openPull(repo, { head });
  }
  const inLine = async () => app.broker.redis.zcard((await app.broker.redis.keys('*:cores:line'))[0]);
  await until('the proofs to wait for the round', async () => (await inLine()) === 4);
  round.open();
  await until('the proofs', () => repo.checks.filter(({ conclusion }) => conclusion === 'success').length === 3);
  expect(overlaps).toEqual([false, false, false]);
  expect(app.engine.callsFor(scanned).map(({ options }) => options.signal.aborted)).toEqual([false]);
  finish.open();
});

test("a repository's branches share a build cache, which no fork and no other repository gets, until it is removed", async () => {
  const script = {
    optimize: ({ options }) =>
      options.buildCache && writeFile(join(options.buildCache, 'entry'), '').then(() => NO_GAIN),
  };
  const [one, other] = [await pullWith(script), await pullWith(script)];
  await app.push(one.repo);
  for (const pull of [one.pull, other.pull, await app.forkPull(one.repo)]) await app.command(pull);
  const cachesOf = ({ repo }) => app.engine.callsFor(repo).map(({ options }) => options.buildCache);
  const [cache] = cachesOf(one);
  expect(cachesOf(one)).toEqual([cache, cache, undefined]);
  expect(cachesOf(other)).toEqual([expect.not.stringContaining(cache)]);
  expect(await readdir(cache)).toEqual(['entry']);

  app.gh.uninstall(app.gh.site.installationOf(one.repo));
  await until('the cache to go', () => !existsSync(cache));
  expect(existsSync(cachesOf(other)[0])).toBe(true);
});

test('more than 200 failed jobs stay listed, and delivering a failed webhook again retries it', async () => {
  const { pull } = await pullWith({});
  const queue = app.broker.queues.triage;
  await app.restart('publish', { GOCC_SWEEP_SECONDS: '600' });
  await app.startWeb({ GOCC_RETRY_SECONDS: '0.0001' });
  app.gh.faults.add({ operation: 'repos/get-collaborator-permission-level', status: 502, times: 10 });
  const [event] = await app.gh.webhooks.hold(() => app.gh.comment(pull, '/gocc help'));
  await app.gh.webhooks.deliver(event);
  await until('the failure', () => queue.getFailedCount());
  await queue.addBulk(Array.from({ length: 205 }, () => ({ name: 'unreadable', data: {} })));
  await app.idle();
  expect(await app.failedJobs()).toHaveLength(206);

  await app.gh.webhooks.deliver(event);
  await app.idle();
  expect(app.commentOn(pull)).toContain('/gocc explain');
  await app.startWeb();
  await app.reset();
});

test('commands are served before proofs and scans, and installations take turns', async () => {
  await app.halt('publish');
  const add = (installation, type, extra) => {
    const repo = { installation, id: 1, owner: 'o', name: 'n' };
    return app.broker.add('triage', { delivery: `${type} ${installation}`, trigger: { type, repo, ...extra } });
  };
  for (const [installation, type] of [
    [1, 'scan'],
    [1, 'scan'],
    [2, 'scan'],
    [1, 'pull-changed'],
    [1, 'command'],
    [1, 'command'],
    [2, 'command'],
  ]) {
    await add(installation, type);
  }
  const order = (await app.broker.queues.triage.getPrioritized()).map(({ data }) => data.delivery);
  await app.broker.queues.triage.drain();
  expect(order).toEqual(['command 1', 'command 2', 'command 1', 'pull-changed 1', 'scan 1', 'scan 2', 'scan 1']);
});

test.each([
  ['analyze', 'GOCC_DISK_MIB'],
  ['analyze', 'GOCC_SNAPSHOT_MIB'],
])('the %s worker refuses a commit beyond %s', async (role, variable) => {
  const { repo, pull } = await pullWith({}, { files: { ...goModule(), 'data.bin': randomBytes(300_000) } });
  await app.restart(role, { [variable]: '0.2' });
  await app.command(pull);
  expect(app.commentOn(pull)).toMatch(new RegExp(`0.2 MiB[^]*${variable.replaceAll('_', '.?_')}`));
  expect(app.engine.callsFor(repo)).toEqual([]);
});

test("a benchmark that fills the disk is stopped; no job's files stay, nor a killed worker's", async () => {
  const { GOCC_WORK_DIR } = app.env;
  const abandoned = join(GOCC_WORK_DIR, 'gocc-worker-killed');
  await mkdir(abandoned);
  await utimes(abandoned, 0, 0);
  await app.restart('benchmark', { GOCC_DISK_MIB: '2', GOCC_STALL_SECONDS: '12' });
  const { pull } = await pullWith({
    optimize: async (call) => {
      await writeFile(join(call.dir, 'filler'), randomBytes(3 << 20));
      await mkdir(join(call.dir, 'locked', 'inner'), { recursive: true, mode: 0o700 });
      await chmod(join(call.dir, 'locked'), 0o500);
      return untilStopped(call);
    },
  });
  await app.command(pull);
  expect(app.commentOn(pull)).toContain('wrote more than 2 MiB');
  expect(existsSync(abandoned)).toBe(false);
  expect((await readdir(GOCC_WORK_DIR, { recursive: true })).filter((path) => path.includes('/'))).toEqual([]);
  expect(await app.broker.redis.keys('*snapshot*')).toEqual([]);
});

test('logs carry the delivery and job ids through every stage, and the metrics count the run', async () => {
  const { pull } = await pullWith({ optimize: () => NO_GAIN });
  const finished = async () =>
    Number(/gocc_runs_total\{task="request",outcome="finished"} (\d+)/.exec((await get('/metrics')).text)?.[1] ?? 0);
  const before = await finished();
  const [event] = await app.gh.webhooks.hold(() => app.gh.comment(pull, '/gocc analyze'));
  await app.gh.webhooks.deliver(event);
  await app.idle();
  const lines = app.logLines
    .map((line) => JSON.parse(line))
    .filter(({ delivery, job }) => delivery === event.guid && job);
  expect(new Set(lines.map(({ queue }) => queue))).toEqual(new Set(['triage', 'analyze', 'benchmark', 'publish']));

  expect(await finished()).toBe(before + 1);
  const { text } = await get('/metrics');
  expect(text).toContain('gocc_workers{queue="benchmark"} 1');
  expect(text).toContain('gocc_workers{queue="benchmark-rtm"} 0');
  expect(text).toMatch(/gocc_webhook_duration_seconds_count\{status="200"} [1-9]/);
});

test('while Redis is down the App is healthy but not ready, and a webhook fails; afterwards it is served', async () => {
  const { pull } = await pullWith({});
  expect((await get('/readyz')).status).toBe(200);
  await app.redis.kill();
  expect([(await get('/healthz')).status, (await get('/readyz')).status]).toEqual([200, 503]);
  expect((await get('/metrics')).text).toContain('gocc_redis_up 0');
  const [event] = await app.gh.webhooks.hold(() => app.gh.comment(pull, '/gocc help'));
  expect((await app.gh.webhooks.deliver(event)).statusCode).toBe(503);
  await app.redis.start();
  await until('the reply', () => pull.comments[1]);
});

test('a Redis that answers but takes no job is not ready, and doctor says why', async () => {
  const { redis } = app.broker;
  await redis.config('SET', 'maxmemory', '1');
  try {
    expect((await get('/readyz')).status).toBe(503);
    expect((await get('/metrics')).text).toContain('gocc_redis_up 0');
    await expect(inspectRedis(app.redis.url)).rejects.toMatchObject({ fix: 'Raise its maxmemory.' });
  } finally {
    await redis.config('SET', 'maxmemory', '0');
  }
  expect((await get('/readyz')).status).toBe(200);
});

test.each([
  [{ GOCC_STALL_SECONDS: 'soon' }, 'GOCC_STALL_SECONDS is "soon"'],
  [{ APP_ID: '' }, 'APP_ID is not set'],
  [{ PRIVATE_KEY: 'nonsense' }, 'PRIVATE_KEY is not a private key'],
  [{ GHE_HOST: 'https://example.com' }, 'do not make an address'],
  [{ GOCC_PRIVATE_MODULES: 'corp.example' }, 'only partly set up'],
])('a worker given %j says what is wrong', async (env, message) => {
  const error = { name: 'UserError', message: expect.stringContaining(message) };
  await expect(startWorker('analyze', app.options(env))).rejects.toMatchObject(error);
});
