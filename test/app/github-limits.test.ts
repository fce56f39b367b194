import { expect, test } from '@jest/globals';
import { apiUrlOf } from '../../src/github/config.js';
import { until } from '../support/until.js';
import { NO_GAIN } from './given-engine.js';
import { useApp } from './harness.js';

const app = useApp();

const requestsTo = (repo) => app.gh.requests.filter(({ path }) => path.includes(`/${repo.fullName}/`));

test.each([
  ['a secondary limit', { status: 429 }],
  ['the primary limit', { status: 403, primary: true }],
])('after %s, the installation makes no call until GitHub allows it', async (_name, fault) => {
  const repo = await app.repository();
  const pull = await app.pull(repo);
  app.gh.faults.add({ operation: 'issues/create-comment', seconds: 2, ...fault });
  await app.command(pull, '/gocc help');
  const requests = requestsTo(repo);
  const refused = requests.findIndex(({ status }) => status === fault.status);
  expect(requests[refused + 1].at - requests[refused].at).toBeGreaterThanOrEqual(1990);
  expect(app.commentOn(pull)).toContain('/gocc analyze');
});

test("one installation's rate limit does not hold up another", async () => {
  const [limited, free] = [await app.pull(await app.repository()), await app.pull(await app.repository())];
  app.gh.faults.add({ operation: 'reactions/create-for-issue-comment', status: 429, seconds: 3000 });
  app.gh.comment(limited, '/gocc help');
  await until('the limit', () => app.gh.faults.pending.length === 0);
  app.gh.comment(free, '/gocc help');
  await until('the reply', () => free.comments[1]);
  expect(limited.comments).toHaveLength(1);
  app.gh.uninstall(app.gh.site.installationOf(limited.repository));
});

test('writes keep their distance', async () => {
  const repo = await app.repository();
  const pulls = [await app.pull(repo), await app.pull(repo)];
  await app.restart('publish', { GOCC_WRITE_GAP_SECONDS: '0.3' });
  const started = Date.now();
  for (const pull of pulls) app.gh.comment(pull, '/gocc help');
  await app.idle();
  const writes = requestsTo(repo).filter(({ method }) => method !== 'GET');
  expect(writes).toHaveLength(4);
  expect(writes[3].at - started).toBeGreaterThanOrEqual(3 * 300);
});

test('a token that expires is replaced, for the API and for git, without a failed attempt', async () => {
  const repo = await app.repository();
  const pull = await app.pull(repo);
  await app.command(pull, '/gocc explain cache/lru.go:6');
  app.logLines.length = 0;
  app.gh.expireTokens();
  await app.command(pull);
  const refused = app.gh.requests.filter(({ status }) => status === 401).map(({ operation }) => operation);
  expect(refused).toEqual(expect.arrayContaining(['repos/get-collaborator-permission-level', 'git-refs']));
  expect(app.patchPulls(repo)).toHaveLength(1);
  expect(app.logLines.join()).not.toContain('Will retry');
});

test('a write that GitHub carries out and then fails is not made twice', async () => {
  const repo = await app.repository({ settings: { labels: ['speed'] } });
  repo.labels.push('speed');
  const pull = await app.pull(repo);
  for (const operation of ['checks/create', 'issues/create-comment', 'graphql/updateRefs', 'pulls/create']) {
    app.gh.faults.add({ operation, status: 502, after: true });
  }
  await app.command(pull);
  expect(app.gh.faults.pending).toEqual([]);
  expect(app.patchPulls(repo)).toMatchObject([{ labels: ['speed'] }]);
  expect(app.commentOn(pull)).toContain('Opened #2');
  expect(repo.checks.filter(({ name }) => name === 'gocc')).toMatchObject([{ conclusion: 'success' }]);
});

test('deliveries that were missed while the App was down are fetched again, and no others', async () => {
  const repo = await app.repository();
  const pull = await app.pull(repo);
  app.script(repo, { optimize: () => NO_GAIN });
  const { webhooks } = app.gh;
  await app.halt('publish');
  const { port } = new URL(app.web.url);
  await app.web.stop();
  app.web = undefined;
  for (const text of ['/gocc analyze', ...Array(7).fill('Chatter')]) app.gh.comment(pull, text);
  await webhooks.settled();
  const missed = webhooks.deliveries.filter(({ statusCode }) => statusCode === 0).map(({ guid }) => guid);
  expect(missed).toHaveLength(8);

  await app.startWeb({ PORT: port });
  await app.restart('publish');
  await until('the result', () => repo.checks[0]?.conclusion);
  const repeated = () => new Set(webhooks.deliveries.filter(({ redelivery }) => redelivery).map(({ guid }) => guid));
  await until('the rest', () => repeated().size >= missed.length);
  expect(repeated()).toEqual(new Set(missed));
  await app.idle();
  expect(app.engine.callsFor(repo)).toHaveLength(1);
});

test('a host whose API is not under /api/v3 can be set', async () => {
  const repo = await app.repository();
  const { site } = app.gh;
  await app.halt('publish');
  site.apiPath = '/elsewhere';
  try {
    for (const role of ['publish', 'analyze']) await app.restart(role, { GOCC_API_URL: `${site.url}/elsewhere/` });
    await app.push(repo);
    expect(app.patchPulls(repo)).toHaveLength(1);
  } finally {
    await app.halt('publish');
    site.apiPath = '/api/v3';
  }
  expect(apiUrlOf({ GHE_HOST: 'acme.ghe.com' })).toBe('https://api.acme.ghe.com');
});
