import { readdir } from 'node:fs/promises';
import { expect, test } from '@jest/globals';
import { until } from '../support/until.js';
import { goModule, NO_GAIN, untilStopped } from './given-engine.js';
import { gate, reactionsTo, useApp } from './harness.js';

const app = useApp();

const create = (owner, options) => app.gh.createRepository(`${owner}/${app.name('repo')}`, options);

test('installing scans each Go repository; archived, empty and other ones cost no clone and no check', async () => {
  const idle = [
    await create('acme', { files: goModule(), archived: true }),
    await create('acme', {}),
    ...(await Promise.all([1, 2, 3].map(() => create('acme', { files: { 'index.js': '1' } })))),
  ];
  const [gain, flat, later] = await Promise.all([1, 2, 3].map(() => create('acme', { files: goModule() })));
  app.script(flat, { optimize: () => NO_GAIN });
  const installation = app.gh.install('acme', [...idle, gain, flat]);
  await app.idle();
  expect(app.patchPulls(gain)).toMatchObject([{ head: 'gocc/main', base: 'main', comments: [] }]);
  expect(flat).toMatchObject({ pulls: [], checks: [{ conclusion: 'neutral' }] });
  for (const repo of idle) {
    expect(repo.checks).toEqual([]);
    const calls = app.gh.requests.filter(({ path }) => new RegExp(`/${repo.name}\\b`).test(path));
    expect(calls.map(({ operation }) => operation)).toEqual(repo.archived ? [] : ['repos/list-languages']);
  }

  app.gh.addRepositories(installation, [later]);
  await app.idle();
  expect(app.patchPulls(later)).toHaveLength(1);
  expect([gain, flat].map((repo) => app.engine.callsFor(repo).length)).toEqual([1, 1]);
});

test('only a push of Go code to the default branch scans', async () => {
  const repo = await app.repository();
  await app.push(repo, { 'README.md': 'Words' });
  await app.gh.commit(repo, 'topic', { 'a.go': 'package m\n' });
  await app.idle();
  expect(repo.checks).toEqual([]);
});

test('a push of a profile that the settings name scans, and one of another file does not', async () => {
  const repo = await app.repository({ settings: { profiles: ['./perf/cpu.pb.gz'] } });
  app.script(repo, { optimize: () => NO_GAIN });
  await app.push(repo, { 'perf/other.pb.gz': 'Samples' });
  expect(repo.checks).toEqual([]);
  await app.push(repo, { 'perf/cpu.pb.gz': 'Samples' });
  expect(repo.checks).toHaveLength(1);
});

test("the organisation's fork of another project is scanned only if its settings ask for that", async () => {
  const repo = Object.assign(await app.repository(), { parent: await create('upstream', { files: goModule() }) });
  await app.push(repo);
  expect(repo.checks).toEqual([]);
  await app.push(repo, { '.github/gocc.yaml': 'scanForks: true\n' });
  expect(app.patchPulls(repo)).toHaveLength(1);
});

test('a repository without Go is not cloned, even if its tree is too large to list', async () => {
  const [other, go] = [
    await app.repository({ files: { 'a.js': '1', 'b.js': '2' } }),
    await app.repository({ files: { 'a.js': '1', ...goModule() } }),
  ];
  app.script(go, { optimize: () => NO_GAIN });
  app.gh.site.treeLimit = 1;
  for (const repo of [other, go]) await app.push(repo, { 'go.work': 'go 1.19\n' });
  app.gh.site.treeLimit = Infinity;
  expect([other.checks.length, go.checks.length]).toEqual([0, 1]);
  expect(app.gh.requests.filter(({ path }) => path.startsWith(`/${other.fullName}.git`))).toEqual([]);
});

test('a repository that is archived in mid-run costs one refused call, and no failed job', async () => {
  const repo = await app.repository();
  app.script(repo, {
    optimize: async () => {
      await until('the last stage to show', () => repo.checks[0]?.output.title === 'Waiting for a benchmark runner');
      repo.archived = true;
    },
  });
  await app.push(repo);
  expect(app.gh.requests.filter(({ path, status }) => path.includes(`/${repo.name}/`) && status === 403)).toHaveLength(
    1,
  );
  expect(await app.broker.redis.keys(`*:repository:${repo.id}:run:*`)).toEqual([]);
});

test('a burst of pushes gives one scan, of the newest commit, in whatever order they are delivered', async () => {
  const repo = await app.repository();
  app.script(repo, { optimize: () => NO_GAIN });
  let newest;
  const events = await app.gh.webhooks.hold(async () => {
    for (const name of 'abcd') newest = await app.gh.commit(repo, 'main', { [`${name}.go`]: 'package m\n' });
  });
  await app.startWeb({ GOCC_PUSH_DELAY_SECONDS: '600' });
  for (const event of events.toReversed()) await app.gh.webhooks.deliver(event);
  await app.startWeb();
  expect(await app.broker.queues.triage.getDelayedCount()).toBe(1);
  await app.broker.queues.triage.promoteJobs();
  await app.idle();
  await app.gh.webhooks.deliver(events[0]);
  await app.idle();
  expect(repo.checks).toMatchObject([{ headSha: newest }]);
});

test('pushes during a scan let it finish, and give one more', async () => {
  const repo = await app.repository();
  const finish = gate();
  app.script(repo, { optimize: () => finish.opened.then(() => NO_GAIN) });
  const shas = [await app.gh.commit(repo, 'main', { 'a.go': 'package m\n' })];
  await app.measuring(repo);
  for (const name of 'bc') shas.push(await app.gh.commit(repo, 'main', { [`${name}.go`]: 'package m\n' }));
  finish.open();
  await app.idle();
  expect(repo.checks.map(({ headSha, conclusion }) => [headSha, conclusion])).toEqual([
    [shas[0], 'neutral'],
    [shas[2], 'neutral'],
  ]);
});

test('removing a repository stops its job and deletes its data, and leaves the others theirs', async () => {
  const [gone, kept] = [await app.repository({ owner: 'two' }), await app.repository({ owner: 'two' })];
  await app.command(await app.pull(kept), '/gocc explain cache/lru.go:6');
  app.script(gone, { optimize: untilStopped });
  await app.gh.commit(gone, 'main', { 'a.go': 'package m\n' });
  const { options } = await app.measuring(gone);
  expect(await app.redisContents()).toContain(gone.fullName);

  app.gh.removeRepositories(app.gh.site.installationOf(gone), [gone]);
  await app.idle();
  expect(options.signal.aborted).toBe(true);
  const contents = await app.redisContents();
  expect(contents).not.toMatch(new RegExp(`${gone.name}\\b|repository:${gone.id}:`));
  expect(contents).toContain(kept.fullName);
});

test('a command overtakes an installation of 1,000 repositories, and uninstalling leaves nothing of them', async () => {
  const template = await create('giant', { files: goModule() });
  // They share one directory of git objects, which no test of these writes to.
  const many = Array.from({ length: 1000 }, (_, index) => {
    const name = `giant${index}`;
    app.script({ name }, { optimize: untilStopped });
    return { ...template, id: app.gh.site.nextId(), name, fullName: `giant/${name}`, pulls: [], checks: [] };
  });
  app.gh.site.repositories.push(...many);
  const small = await app.repository();
  const pull = await app.pull(small);
  await app.restart('publish', { GOCC_SWEEP_SECONDS: '600' });
  const scans = () => app.engine.calls.filter(({ repository }) => repository.startsWith('giant'));

  Object.assign(app.gh.site, { pageSize: 100 });
  const installation = app.gh.install('giant', many);
  const running = await until('a scan to hold the runner', () => scans().find(({ kind }) => kind === 'optimize'));
  const comment = app.gh.comment(pull, '/gocc analyze');
  await until('the result', () => small.checks[0]?.conclusion);
  expect(reactionsTo(comment)).toEqual(['eyes']);
  expect(app.patchPulls(small)).toHaveLength(1);
  expect(running.options.signal.aborted).toBe(true);
  expect(many.filter(({ checks }) => checks.length > 0)).toHaveLength(2);
  await until('the rest to wait their turn', async () => (await app.broker.queues.triage.getDelayedCount()) === 998);

  app.gh.uninstall(installation);
  await app.idle();
  expect(await app.redisContents()).not.toContain('giant');
  expect(await app.broker.redis.keys(`*:installation:${installation.id}:*`)).toEqual([]);
  const left = await readdir(app.env.GOCC_WORK_DIR, { recursive: true });
  expect(left.filter((path) => path.includes('/'))).toEqual([]);
});

test('an installation that vanishes without a webhook is forgotten too', async () => {
  const repo = await app.repository();
  const installation = app.gh.site.installationOf(repo);
  app.script(repo, { optimize: () => app.quietly(() => app.gh.uninstall(installation)) });
  await app.push(repo);
  expect(repo.pulls).toEqual([]);
  expect(await app.broker.redis.keys(`*:repository:${repo.id}:run:*`)).toEqual([]);
});
