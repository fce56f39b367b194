import { expect, test } from '@jest/globals';
import { SETTINGS_PATH } from '../../src/settings/path.js';
import { UserError } from '../../src/support/errors.js';
import { section, WRITES } from '../report/results.js';
import { until } from '../support/until.js';
import { goModule, LOCKED, NO_GAIN, SOURCE, untilStopped } from './given-engine.js';
import { fileAt, gate, reactionsTo, resultsOf, useApp } from './harness.js';

const app = useApp();

test('a command gets a reaction, one check that shows the stage, one comment and a pull request', async () => {
  const repo = await app.repository();
  const pull = await app.pull(repo, { head: 'topic', files: { [LOCKED]: SOURCE.replace('mu ', 'mu  ') } });
  const finish = gate();
  app.script(repo, { optimize: ({ options }) => (options.onProgress({ stage: 'measure' }), finish.opened) });

  const comment = app.gh.comment(pull, '/gocc analyze');
  await until('the stage to show', () => repo.checks[0]?.output.title === 'Benchmarking');
  expect(reactionsTo(comment)).toEqual(['eyes']);
  expect(repo.checks[0].status).toBe('in_progress');
  expect(app.commentOn(pull)).toContain(`working on ${pull.headSha}`);
  finish.open();
  await app.idle();

  const [patch] = app.patchPulls(repo);
  expect(patch).toMatchObject({ head: 'gocc/topic', base: 'topic', title: 'cache: elide Cache.mu, 5.90× on Len' });
  expect(patch.body).toMatch(/\| .*Len.*5\.90×/);
  expect(await fileAt(repo, 'gocc/topic', LOCKED)).toContain('optilib.RWMutex');
  expect(await repo.git.resolve('gocc/topic^')).toBe(pull.headSha);
  expect(app.commentOn(pull)).toContain(`Opened #${patch.number}`);
  expect(repo.checks.filter(({ name }) => name === 'gocc')).toMatchObject([
    { headSha: pull.headSha, conclusion: 'success', annotations: [{ path: LOCKED, start_line: 6 }] },
  ]);

  await app.command(pull, '/gocc help');
  expect(app.commentOn(pull)).toContain('/gocc explain FILE:LINE');
  expect(app.commentOn(pull)).toContain(`Opened #${patch.number}`);
});

test('arguments reach the engine, and with no gain gocc says why and opens nothing', async () => {
  const repo = await app.repository({ settings: { paths: { exclude: ['gen'] }, benchmarks: { pattern: 'Old' } } });
  const pull = await app.pull(repo);
  app.script(repo, { optimize: () => NO_GAIN });
  await app.command(pull, '/GOCC  analyze cache --bench Get --strategy portable\r\n');
  const expected = { include: ['cache'], exclude: ['gen'], bench: 'Get', strategy: 'portable', sandbox: true };
  expect(app.engine.callsFor(repo)).toMatchObject([{ options: expected }]);
  expect(app.commentOn(pull)).toMatch(/no gain/i);
  expect(repo.checks).toMatchObject([{ conclusion: 'neutral' }]);
  expect([...(await repo.git.branches()).keys()].sort()).toEqual(['main', pull.head]);
});

test('a typo gets the nearest command; quotes, bots and edits get nothing', async () => {
  const repo = await app.repository();
  const pull = await app.pull(repo);
  repo.roles['helper[bot]'] = 'write';
  const ignored = [app.gh.comment(pull, '> /gocc analyze'), app.gh.comment(pull, '/gocc analyze', 'helper[bot]')];
  app.gh.site.editComment(ignored[0], '/gocc analyze');
  await app.idle();
  expect(ignored.flatMap(reactionsTo)).toEqual([]);
  expect(app.gh.byApp(pull.comments)).toEqual([]);

  expect(reactionsTo(await app.command(pull, '/gocc analyse'))).toEqual(['confused']);
  expect(app.commentOn(pull)).toContain('Did you mean `/gocc analyze`?');
  expect(repo.checks).toEqual([]);
});

test("the one comment is found on a later page, and a person's copy of its marker is left alone", async () => {
  const pull = await app.pull(await app.repository());
  const copy = app.gh.comment(pull, '<!-- gocc:comment v1 -->\nMine', 'stranger');
  for (let index = 0; index < 7; index++) app.gh.comment(pull, 'Chatter');
  await app.command(pull, '/gocc help');
  await app.command(pull, '/gocc help');
  await app.command(pull, '/gocc cancel');
  expect(app.commentOn(pull)).toContain('was not working');
  const written = app.gh.requests.filter(
    ({ path, method }) => method === 'POST' && path.endsWith(`${pull.repository.name}/issues/1/comments`),
  );
  expect(written).toHaveLength(2);
  expect(copy.history).toHaveLength(1);
});

test('cancel, a newer command and closing each stop the benchmark that is running', async () => {
  const repo = await app.repository();
  const pull = await app.pull(repo);
  app.script(repo, { optimize: untilStopped });
  app.gh.comment(pull, '/gocc analyze');
  await app.measuring(repo);
  app.gh.comment(pull, '/gocc analyze --bench Other');
  await app.measuring(repo, 2);
  await app.command(pull, '/gocc cancel');
  expect(app.commentOn(pull)).toContain('Cancelled by `/gocc cancel`');
  app.gh.comment(pull, '/gocc analyze');
  await app.measuring(repo, 3);
  app.gh.closePull(pull);
  await app.idle();

  expect(repo.checks.map(({ conclusion, output }) => `${conclusion}: ${output.summary}`)).toEqual([
    expect.stringMatching(/^cancelled: .*newer run/),
    expect.stringMatching(/^cancelled: .*gocc cancel/),
    expect.stringMatching(/^cancelled: .*was closed/),
  ]);
  await app.command(pull);
  expect(app.commentOn(pull)).toContain('This pull request is closed');
  expect(app.engine.callsFor(repo)).toHaveLength(3);
});

test('a push stops the run on the commit before it', async () => {
  const repo = await app.repository();
  const pull = await app.pull(repo);
  app.script(repo, { optimize: untilStopped });
  app.gh.comment(pull, '/gocc analyze');
  await app.measuring(repo);
  await app.gh.commit(repo, pull.head, { 'more.txt': '' });
  await app.idle();
  expect(resultsOf(repo)).toMatchObject([{ conclusion: 'cancelled' }]);
  expect(app.commentOn(pull)).toContain('has a newer commit');
});

test('on a locked conversation the check still completes, and says why there is no comment', async () => {
  const repo = await app.repository();
  const pull = Object.assign(await app.pull(repo), { locked: true });
  await app.command(pull, '/gocc help');
  await app.command(pull);
  expect(app.gh.byApp(pull.comments)).toEqual([]);
  expect(resultsOf(repo)).toMatchObject([
    { conclusion: 'success', output: { summary: expect.stringMatching(/Opened #2[^]*locked/) } },
  ]);
});

test('the answer is about the pull request first, and a lock that it does not touch gets no second patch', async () => {
  const repo = await app.repository();
  await app.push(repo);
  const readme = await app.pull(repo, { files: { 'README.md': 'Words' } });
  await app.command(readme);
  expect(app.commentOn(readme)).toMatch(/^[^*]*\*\*This pull request touches no lock[^]*#1 already has a patch/);
  expect(resultsOf(repo).at(-1).annotations).toEqual([]);
  expect(app.patchPulls(repo)).toHaveLength(1);

  const sections = [section(6, 'Len'), section(60, 'Far'), section(80, 'Get', { portable: WRITES })];
  app.script(repo, { inspect: () => sections });
  const lines = (changed) => Array.from({ length: 90 }, (_, index) => (index + 1 === 44 ? changed : `// ${index}`));
  await app.quietly(() => app.gh.commit(repo, 'main', { [LOCKED]: SOURCE + lines('').slice(7).join('\n') }));
  const edited =
    SOURCE.replace('\tmu', '\tn int\n\tmu').replace('struct {\n', 'struct { ') + lines('// New').slice(7).join('\n');
  const pull = await app.pull(repo, { files: { [LOCKED]: edited } });
  await app.command(pull);
  expect(app.commentOn(pull)).toMatch(
    /touches 2 locked sections\.\*\*\n\n- .*lru\.go:6.*`Len`: can be elided.*\n- .*`Get`.*\n\nOpened/,
  );
  expect(
    resultsOf(repo)
      .at(-1)
      .annotations.map(({ start_line }) => start_line),
  ).toEqual([6, 80]);
});

test('a command on a line is answered in its thread, once', async () => {
  const repo = await app.repository();
  const pull = await app.pull(repo);
  const root = app.gh.reviewComment(pull, LOCKED, 6, 'Is this slow?', { user: 'stranger' });
  app.gh.faults.add({ operation: 'pulls/create-reply-for-review-comment', status: 502, after: true });
  const asked = app.gh.reviewComment(pull, LOCKED, 6, '/gocc explain', { inReplyTo: root.id });
  const misplaced = app.gh.reviewComment(pull, LOCKED, 7, '/gocc analyze');
  await app.idle();
  const answersTo = ({ id }) =>
    app.gh.byApp(pull.reviewComments).flatMap((one) => (one.inReplyTo === id ? one.body : []));
  expect(reactionsTo(asked)).toEqual(['eyes']);
  expect(answersTo(root)).toEqual([expect.stringContaining('(*Cache).Len')]);
  expect(answersTo(misplaced)).toEqual([expect.stringContaining('conversation')]);
  expect(pull.comments).toEqual([]);
});

test('a command delivered twice runs once, and one that arrives after its own cancel does not run', async () => {
  const repo = await app.repository();
  const pull = await app.pull(repo);
  const { webhooks } = app.gh;
  app.script(repo, { optimize: () => NO_GAIN });
  const [first, late, cancel] = await webhooks.hold(() =>
    ['analyze', 'analyze', 'cancel'].map((name) => app.gh.comment(pull, `/gocc ${name}`)),
  );
  await Promise.all([webhooks.deliver(first), webhooks.deliver(first)]);
  await app.idle();
  await app.broker.queues.triage.clean(0, 0, 'completed');
  for (const event of [first, cancel, late]) {
    await webhooks.deliver(event);
    await app.idle();
  }
  expect(app.engine.callsFor(repo)).toHaveLength(1);
  expect(repo.checks).toHaveLength(1);
});

test('re-running a check, or its suite, repeats the command with its arguments', async () => {
  const repo = await app.repository();
  const pull = await app.pull(repo);
  app.script(repo, { optimize: () => NO_GAIN });
  await app.command(pull, '/gocc analyze --bench Get');
  app.gh.rerun(repo.checks[0], { user: 'stranger' });
  app.gh.rerun(repo.checks[0]);
  await app.idle();
  expect(repo.checks.map(({ conclusion }) => conclusion)).toEqual(['neutral', 'neutral']);

  // It still works, without the arguments, once Redis has forgotten the run.
  await app.broker.redis.del(await app.broker.redis.keys(`*:repository:${repo.id}:*`));
  app.script(repo, {});
  app.gh.rerun(repo.checks[1], { suite: true });
  await app.idle();
  expect(app.engine.callsFor(repo).map(({ options }) => options.bench)).toEqual(['Get', 'Get', '.']);
  expect(app.commentOn(pull)).toContain(`Opened #${app.patchPulls(repo)[0].number}`);
});

test('re-running the check of a commit that its branch has left changes no pull request', async () => {
  const repo = await app.repository();
  await app.push(repo);
  await app.push(repo, { [LOCKED]: 'package cache\n\nvar mu sync.RWMutex\n' });
  const [patch] = app.patchPulls(repo);
  const { headSha } = patch;
  app.gh.rerun(repo.checks[0]);
  await app.idle();
  expect(resultsOf(repo).at(-1).output.summary).toContain('no longer the newest');
  expect(patch).toMatchObject({ state: 'open', headSha });
});

test("the repository's own trouble is a visible result, with its fix", async () => {
  const repo = await app.repository();
  const pull = await app.pull(repo);
  app.script(repo, { optimize: () => Promise.reject(new UserError('The code does not build.', 'Make it build.')) });
  await app.command(pull);
  expect(app.commentOn(pull)).toMatch(/does not build[^]*Make it build/);
  expect(repo.checks).toMatchObject([{ conclusion: 'failure' }]);
  expect(app.engine.callsFor(repo)).toHaveLength(1);
});

test('annotations go 50 to a request, and none twice when GitHub fails after taking them', async () => {
  const repo = await app.repository();
  const pull = await app.pull(repo, { files: { [LOCKED]: SOURCE + '// A line.\n'.repeat(130) } });
  app.script(repo, {
    inspect: () => Array.from({ length: 120 }, (_, index) => section(index + 2, `F${index}`)),
    optimize: () => {
      app.gh.faults.before('issues/delete-comment', () =>
        app.gh.faults.add({ operation: 'checks/update', status: 502, after: true }),
      );
      return NO_GAIN;
    },
  });
  await app.command(pull);
  expect(app.gh.faults.pending).toEqual([]);
  expect(repo.checks[0].annotations.map(({ start_line }) => start_line - 2)).toEqual([...Array(120).keys()]);
});

test("settings come from the default branch over the organisation's, never from the pull request", async () => {
  const utf16 = Buffer.from('\uFEFFbudget: 7\r\nbenchmarks:\r\n  pattern: Größe\r\n', 'utf16le');
  const repo = await app.repository({ files: { ...goModule(), [SETTINGS_PATH]: utf16 } });
  const files = { [SETTINGS_PATH]: 'budget: 99\nthresholds:\n  gain: 50\nprofiles: [cpu.pprof]\n' };
  const defaults = await app.gh.createRepository(`${repo.owner.login}/.github`, { files });
  app.gh.site.installationOf(repo).repositories.push(defaults);
  app.script(repo, { optimize: () => NO_GAIN });

  await app.command(await app.pull(repo, { files: { [SETTINGS_PATH]: 'budget: 3600\nallowExported: true\n' } }));
  const [{ dir, options }] = app.engine.callsFor(repo);
  const expected = { budgetSeconds: 7, bench: 'Größe', minSpeedup: 1.5, allowExported: false };
  expect(options).toMatchObject({ ...expected, profiles: [`${dir}/cpu.pprof`] });
});

test('a mistake is reported with its line and the nearest key, and an empty file mends it', async () => {
  const repo = await app.repository();
  const pull = await app.pull(repo);
  app.script(repo, { optimize: () => NO_GAIN });
  await app.push(repo, { [SETTINGS_PATH]: 'draft: true\nlables: [speed]\n' });
  const annotations = [{ path: SETTINGS_PATH, start_line: 2, message: expect.stringContaining('labels') }];
  expect(repo.checks).toMatchObject([{ conclusion: 'failure', annotations }]);
  await app.command(pull);
  expect(app.commentOn(pull)).toMatch(/gocc\.yml:2:1: .*labels/);
  expect(app.engine.callsFor(repo, 'inspect')).toEqual([]);

  await app.push(repo, { [SETTINGS_PATH]: '' });
  expect(app.engine.callsFor(repo)).toHaveLength(1);
});
