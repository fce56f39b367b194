/** A fleet of real processes under every failure that it is meant to outlive. */
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { Deployment, type GoccProcess } from '../support/deployment.js';
import type { Pull, Repository } from '../support/github/index.js';
import type { Fault } from '../support/github/faults.js';
import type { WebhookEvent } from '../support/github/webhooks.js';
import { startTestRedis, type TestRedis } from '../support/redis.js';
import { until } from '../support/until.js';
import { installRegistry, SCRIPTED_GAIN, UNSANDBOXED } from './registry.js';

const ROLES = ['web', 'analyze', 'benchmark', 'publish'];
const IMPATIENT = { GOCC_STALL_SECONDS: '4', GOCC_RETRY_SECONDS: '0.02', GOCC_SWEEP_SECONDS: '1' };

let redis: TestRedis;
let deployment: Deployment;
let repository: Repository;
const fleet: Record<string, GoccProcess> = {};

beforeEach(async () => {
  redis = await startTestRedis();
  deployment = await Deployment.create({ ...UNSANDBOXED, ...IMPATIENT, REDIS_URL: redis.url });
  repository = await installRegistry(deployment, SCRIPTED_GAIN);
  await Promise.all(ROLES.map(start));
});

afterEach(async () => {
  await deployment.stop();
  await redis.stop();
});

async function start(role: string): Promise<void> {
  fleet[role] = await deployment.worker(role);
}

/** Kills the role while it waits for GitHub, which then carries the request out for nobody. */
function killDuring(operation: string, role: string): Promise<void> {
  return new Promise((resolve) => {
    deployment.github.faults.before(operation, async () => {
      await fleet[role].stop('SIGKILL');
      resolve(start(role));
    });
  });
}

async function expectOneOfEach(pulls: Pull[]): Promise<void> {
  const { github } = deployment;
  for (const pull of pulls) await deployment.result(pull);
  await github.webhooks.settled();
  await until('the queues to empty', deployment.isIdle);
  for (const pull of pulls) {
    const patches = github.byApp(repository.pulls).filter(({ base }) => base === pull.head);
    const comments = github.byApp(pull.comments).map(({ body }) => body);
    expect(comments).toEqual([expect.stringContaining(`#${patches[0]?.number}`)]);
    expect(patches.map(({ state }) => state)).toEqual(['open']);
    expect(repository.checks.filter(({ name, headSha }) => name === 'gocc' && headSha === pull.headSha)).toHaveLength(
      1,
    );
  }
  expect(repository.checks.filter(({ status }) => status !== 'completed')).toEqual([]);
  expect(github.violations).toEqual([]);
  const logs = deployment.processes.map(({ stderr }) => stderr).join('');
  expect(github.tokens.filter(({ value }) => logs.includes(value))).toEqual([]);
}

/** Each write that creates something fails once outright, and is then carried out with an error for an answer. */
const FAULTS: Fault[] = [
  { operation: 'checks/create', status: 502 },
  { operation: 'checks/create', status: 429, after: true },
  { operation: 'checks/create', status: 502, after: true },
  { operation: 'issues/create-comment', status: 429 },
  { operation: 'issues/create-comment', status: 502, after: true },
  { operation: 'issues/create-comment', status: 403, after: true },
  { operation: 'pulls/create', status: 403 },
  { operation: 'pulls/create', status: 502, after: true },
  { operation: 'pulls/create', status: 429, after: true },
  { operation: 'apps/create-installation-access-token', status: 502 },
  { operation: 'repos/get-collaborator-permission-level', status: 403, primary: true },
  { operation: 'git-upload-pack', status: 502, times: 2 },
  { operation: 'git/create-commit', status: 502, after: true },
  { operation: 'graphql/updateRefs', status: 502, after: true },
  { operation: 'issues/delete-comment', status: 'reset', after: true },
  { operation: 'checks/update', status: 502, after: true },
];

test('each command ends in one comment and one pull request, whatever fails', async () => {
  const { github } = deployment;
  const pulls: Pull[] = [];
  const events = await github.webhooks.hold(async () => {
    // Each touches the lock, or only the first would get a patch.
    const source = await repository.git.run(['show', 'HEAD:registry.go']);
    for (const head of ['one', 'two']) {
      await github.commit(repository, head, {
        'registry.go': `${source.replace('return name', `return name // ${head}`)}\n`,
      });
      pulls.push(await github.openPull(repository, { head }));
    }
    // Delivered late, this must not cancel the command that followed it.
    github.comment(pulls[0], '/gocc cancel');
    github.comment(pulls[0], '/gocc analyze');
  });
  const deliver = async (event: WebhookEvent) => (await github.webhooks.deliver(event)).statusCode;
  github.faults.add(...FAULTS);
  const kills = [
    killDuring('reactions/create-for-issue-comment', 'publish'),
    killDuring('git-upload-pack', 'analyze'),
    killDuring('graphql/updateRefs', 'publish'),
  ];

  await fleet.web.stop('SIGKILL');
  expect(await deliver(events.at(-1))).toBe(0);
  await start('web');
  await until('the missed command to be fetched again', () => deployment.checkOf(pulls[0]), 300);
  for (const event of [...events.toReversed(), ...events]) expect(await deliver(event)).toBe(200);

  const measuring = async () => (await deployment.metric('gocc_jobs{queue="benchmark",state="active"}')) === 1;
  await until('the benchmark job', measuring, 300);
  await fleet.benchmark.stop('SIGKILL');
  await start('benchmark');
  await fleet.benchmark.logged('A job lost its worker');
  await until('the benchmark job to be taken again', measuring);

  await redis.kill();
  const [duringOutage] = await github.webhooks.hold(() => github.comment(pulls[1], '/gocc analyze'));
  expect(await deliver(duringOutage)).toBe(503);
  expect([(await deployment.get('/healthz')).status, (await deployment.get('/readyz')).status]).toEqual([200, 503]);
  github.expireTokens();
  await redis.start();

  await expectOneOfEach(pulls);
  github.comment(pulls[1], '/gocc help');
  for (const event of [duringOutage, ...events]) expect(await deliver(event)).toBe(200);
  await expectOneOfEach(pulls);
  await Promise.all(kills);
  expect(github.faults.pending).toEqual([]);
  expect(ROLES.filter((role) => fleet[role].ended)).toEqual([]);
}, 600_000);
