import { readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { Deployment } from '../support/deployment.js';
import { descendantsOf, isRunning } from '../support/processes.js';
import { redisPid } from '../support/redis.js';
import { until } from '../support/until.js';
import { installRegistry } from './registry.js';

let deployment: Deployment;
beforeEach(async () => {
  deployment = await Deployment.create({ GOCC_RETRY_SECONDS: '0.001', GOCC_SWEEP_SECONDS: '0.5' });
});
afterEach(() => deployment.stop());

const leftovers = async () =>
  (await Promise.all(['tmp', 'work'].map((dir) => readdir(join(deployment.root, dir)).catch(() => [])))).flat();
const pull = async () => deployment.openPull(await installRegistry(deployment, {}));

test('Ctrl-C in mid-job leaves no process and no temporary file, and the next start takes the job up', async () => {
  const subject = await pull();
  const serve = await deployment.serve();
  deployment.github.comment(subject, '/gocc analyze');
  const family = await until('a build in the sandbox', async () => {
    const running = descendantsOf(serve.child.pid);
    return running.some(({ name }) => name === 'compile') && running;
  });

  expect(await serve.stop('SIGINT')).toBe(0);
  await until('every process to end', () => !family.some(({ pid }) => isRunning(pid)), 10);
  expect(await leftovers()).toEqual([]);

  await deployment.serve();
  await until('the job to run again', () => deployment.metric('gocc_jobs{queue="benchmark",state="active"}'));
});

test('starts again a worker or a Redis that dies, and takes them along when it is killed itself', async () => {
  const subject = await pull();
  const serve = await deployment.serve();
  const workers = () => serve.logs.filter(({ msg }) => msg === 'Worker ready');
  process.kill(Number(workers().find(({ role }) => role === 'publish').pid), 'SIGKILL');
  await until('a new publisher', () => workers().length === 4);
  process.kill(await redisPid(join(deployment.root, 'data', 'redis', 'socket')), 'SIGKILL');
  await serve.logged('Connected to Redis again');

  deployment.github.comment(subject, '/gocc help');
  await until('the reply', () => deployment.github.byApp(subject.comments).length === 1);

  const family = descendantsOf(serve.child.pid);
  expect(family.map(({ name }) => name)).toContain('redis-server');
  await serve.stop('SIGKILL');
  await until('every process to end', () => !family.some(({ pid }) => isRunning(pid)), 30);
});

test('reads .env, and lets an operator list and retry a job that failed', async () => {
  const { github, root } = deployment;
  const subject = await pull();
  const lines = Object.entries(github.appEnv).map(([name, value]) => `${name}="${value}"\n`);
  await writeFile(join(root, '.env'), lines.join(''));
  await deployment.serve(Object.fromEntries(Object.keys(github.appEnv).map((name) => [name, undefined])));
  github.faults.add({ operation: 'issues/create-comment', status: 502, times: Infinity });
  github.comment(subject, '/gocc help');
  await until('the job to fail', () => deployment.metric('gocc_jobs{queue="publish",state="failed"}'));

  const { jobs } = JSON.parse((await deployment.run(['jobs', '--format', 'json'])).stdout);
  expect(jobs).toEqual([expect.objectContaining({ queue: 'publish', repository: 'acme/registry' })]);
  expect((await deployment.run(['jobs'])).stdout).toMatch(
    new RegExp(`^${jobs[0].id}  acme/registry .*\n  Server Error`),
  );
  expect((await deployment.run(['jobs', 'retry'])).code).toBe(2);

  github.faults.clear();
  expect(await deployment.run(['jobs', 'retry', jobs[0].id])).toMatchObject({ code: 0 });
  await until('the reply', () => github.byApp(subject.comments).length === 1);
});

test.each([
  ['no webhook secret', ['serve'], () => ({ WEBHOOK_SECRET: '' }), /WEBHOOK_SECRET is not set/],
  ['an unreachable Redis', ['serve'], ({ root }) => ({ REDIS_URL: join(root, 'none') }), /Cannot reach Redis/],
  ['a port in use', ['serve'], ({ github }) => ({ PORT: new URL(github.site.url).port }), /Cannot listen/],
  ['a mistake that all workers meet', ['serve'], () => ({ GOCC_WORK_DIR: '/dev/null/work' }), /Cannot work in/],
  ['a worker with no Redis', ['worker', 'analyze'], () => ({}), /REDIS_URL is not set/],
])('%s gives the cause and the fix, once', async (_name, args, envFor, cause) => {
  const env = { ...deployment.github.appEnv, LOG_LEVEL: 'silent', ...envFor(deployment) };
  const { code, stderr } = await deployment.run(args, env);
  expect(stderr).toMatch(/^gocc: .+\n {2}.+\n$/);
  expect(stderr).toMatch(cause);
  expect(code).toBe(1);
  expect(await leftovers()).toEqual([]);
});
