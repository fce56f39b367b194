import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { execa } from 'execa';
import { UserError } from '../../src/support/errors.js';
import { result, row, section, WRITES } from '../report/results.js';
import { analysisOf, fileDiff, GAIN, goModule, LOCKED, MUTEX, NO_GAIN, SOURCE } from './given-engine.js';
import { fileAt, resultsOf, tipOf, useApp } from './harness.js';

const app = useApp();

/** A change next to the mutex, which so changes the diff. */
const nearby = () => ({ [LOCKED]: SOURCE.replace('}', `\t${app.name('n')} int\n}`) });
const lastResult = (repo) => repo.checks.findLast(({ name }) => name === 'gocc').output;

const writesTo = (repo) =>
  app.gh.requests.filter(
    ({ path, method, operation }) =>
      path.includes(`/${repo.name}/`) && method !== 'GET' && !operation.startsWith('checks/'),
  );

test('one pull request is updated in place, and left alone when only the figures change', async () => {
  const repo = await app.repository({ settings: { labels: ['speed'], reviewers: ['@maintainer'], draft: true } });
  repo.labels.push('speed');
  await app.push(repo);
  const [patch] = app.patchPulls(repo);
  expect(patch).toMatchObject({ draft: true, labels: ['speed'], reviewers: ['maintainer'] });

  patch.labels.length = 0;
  const { headSha } = patch;
  const writes = writesTo(repo).length;
  app.script(repo, { optimize: () => ({ rows: [{ ...GAIN, speedup: 5.7 }] }) });
  await app.push(repo);
  expect(patch).toMatchObject({ headSha, labels: [] });
  expect(writesTo(repo)).toHaveLength(writes);

  patch.body = 'Someone rewrote this, marker and all.';
  const moved = await app.push(repo, nearby());
  expect(await repo.git.resolve('gocc/main^')).toBe(moved);
  expect(patch.body).toContain(moved);
});

test('only three scans in a row without the gain close a pull request; failures and undecided ones do not count', async () => {
  const repo = await app.repository();
  await app.push(repo);
  const [patch] = app.patchPulls(repo);
  const unmeasured = { ...result().choices[0], cause: 'needs-rtm', failures: [], rows: [] };
  const flat = () => NO_GAIN;
  const scans = [
    ...[flat, () => ({}), flat, flat],
    () => Promise.reject(new UserError('It does not build.', 'Mend it.')),
    () => ({ ...NO_GAIN, undecided: true }),
    () => ({ ...NO_GAIN, dropped: [unmeasured] }),
  ];
  for (const optimize of scans) {
    app.script(repo, { optimize });
    await app.push(repo);
  }
  expect(repo.pulls).toMatchObject([{ state: 'open', comments: [] }]);
  expect(resultsOf(repo).filter(({ conclusion }) => conclusion === 'failure')).toEqual([]);

  app.script(repo, { optimize: flat });
  await app.push(repo);
  expect(repo.pulls).toMatchObject([{ state: 'closed' }]);
  expect(app.commentOn(patch)).toContain('no longer justify it');
  expect(await tipOf(repo, 'gocc/main')).toBeUndefined();

  // gocc's own closing is no refusal.
  app.script(repo, {});
  await app.push(repo);
  expect(repo.pulls.map(({ state }) => state)).toEqual(['closed', 'open']);
});

test('another patch for the same lock replaces a safe one when two scans agree, and an unsafe one at once', async () => {
  const repo = await app.repository();
  await app.push(repo);
  const [patch] = app.patchPulls(repo);
  const other = { diff: fileDiff(`a/${LOCKED}`, LOCKED, SOURCE, SOURCE.replace('sync.RWMutex', 'other.Mutex')) };
  const pushes = [];
  const scan = async (given) => {
    const before = patch.headSha;
    app.script(repo, { optimize: () => given });
    await app.push(repo);
    pushes.push(patch.headSha !== before);
  };
  for (const given of [other, {}, other, other]) await scan(given);
  const sections = [section(21, '(*Cache).Len', { portable: WRITES })];
  await scan({
    analysis: analysisOf(sections),
    choices: [{ mutex: MUTEX, strategy: 'htm', sections: [sections[0].id] }],
  });
  expect(pushes).toEqual([false, false, false, true, true]);
});

test('the first screen and the commit say what changed, how much faster, at what cost, and how to undo it', async () => {
  const repo = await app.repository({ settings: { commit: { prefix: 'perf:', signOff: true } } });
  const pull = await app.pull(repo);
  const loss = row('BenchmarkSet', 2, 0.85, { label: 'slower', mutexes: [MUTEX] });
  app.script(repo, { optimize: () => ({ rows: [GAIN, loss] }) });
  await app.command(pull);
  const [patch] = app.patchPulls(repo);
  expect(patch.body.split('\n\n---')[0].split('\n').slice(1)).toEqual([
    expect.stringMatching(
      /What changes.*`\(\*Cache\)\.Len`.*`Cache\.mu`.*adds 1 line to your code and removes 1, in 1 file/,
    ),
    expect.stringMatching(/Why it is safe.*`go test -race`.*\/docs\/reviewing\.md\)/),
    expect.stringMatching(/How much faster.*`Len` 5\.90× as fast on 2 cores.*whole program gains only/),
    expect.stringMatching(
      /What it costs.*`Set` 0\.85×.*Frequent writes.*1 line in 1 file of `internal\/optilib`.*coverage/,
    ),
    expect.stringMatching(/rerun or undo.*`\/gocc analyze`.*`gocc revert --write`/),
  ]);
  const [{ message }] = await repo.git.log('-1', patch.headSha);
  expect(patch.title).toBe('perf: elide Cache.mu in cache, 5.90× on Len');
  expect(message.split('\n')[0]).toBe(patch.title);
  expect(message).toMatch(/BenchmarkSet\s+runs\s+0\.85×/);
  expect(message.split('\n').at(-1)).toBe(`Signed-off-by: gocc[bot] <${app.gh.site.bot.email}>`);

  // The answer is a new comment, which notifies, and leaves the table to the pull request.
  const [comment] = app.gh.byApp(pull.comments);
  expect(comment.history).toEqual([expect.stringMatching(/Opened #2[^]*5\.90×/)]);
  expect(comment.body).not.toContain('|');
});

test('an offer opens nothing until the comment that it spells out, and later scans leave that pull request alone', async () => {
  const repo = await app.repository();
  const offer = (diff) => ({
    ...{ needs: ['loss', 'exported', 'no-wait'], flags: [], tolerance: 0.35, diff, choices: result().choices },
    ...{
      rows: [GAIN, row('BenchmarkSet', 2, 0.7, { label: 'slower', mutexes: [MUTEX] })],
      checks: [],
      skippedGuards: [],
    },
  });
  app.script(repo, {
    optimize: ({ options }) => (options.tolerance ? {} : { ...NO_GAIN, offers: [offer(result().diff)] }),
  });
  await app.push(repo);
  expect(lastResult(repo).summary).toMatch(
    /Offer 1[^]*Set.*0\.70×[^]*`thresholds: { loss: 35 }`, `allowExported: true`/,
  );
  const pull = await app.pull(repo);
  await app.command(pull);
  expect(app.patchPulls(repo)).toEqual([]);

  const [command] = /\/gocc analyze --[^`]*/.exec(app.commentOn(pull));
  expect(command).toBe('/gocc analyze --tolerance 35 --allow-exported --assume no-wait');
  await app.command(pull, command);
  const [patch] = app.patchPulls(repo);
  expect(patch.body).toContain(command);
  const { body } = patch;
  await app.command(pull);
  expect(patch).toMatchObject({ state: 'open', body });
  await app.command(patch);
  const accepted = { tolerance: 0.35, allowExported: true, assume: expect.arrayContaining(['clock', 'no-wait']) };
  expect(app.engine.callsFor(repo).at(-1).options).toMatchObject(accepted);
});

test('a gain on generated rows alone is shown, and opens nothing', async () => {
  const repo = await app.repository();
  const rows = [{ ...GAIN, generated: true, test: 'TestLen' }];
  app.script(repo, { optimize: () => ({ rows, pullRequest: { justified: false, why: 'generated-only' } }) });
  await app.push(repo);
  expect(repo.pulls).toEqual([]);
  expect(lastResult(repo).summary).toContain('5.90×');
});

test('each module has its own pull request, within the cap, and loses it with its lock', async () => {
  const files = { ...goModule(), ...goModule('tools'), ...goModule('web app') };
  const repo = await app.repository({ files, settings: { maxOpenPullRequests: { repository: 2 } } });
  await app.push(repo);
  const [top, tools] = app.patchPulls(repo);
  expect(repo.pulls).toHaveLength(2);
  expect(app.engine.callsFor(repo)[0].options).toMatchObject({
    exclude: ['tools', 'web app'],
    unrelatedProfiles: 'note',
  });
  expect(await repo.git.run(['diff', '--name-only', 'main', tools.head])).toBe(
    `tools/${LOCKED}\ntools/internal/optilib/portable.go`,
  );
  expect(lastResult(repo).summary).toContain('this repository has reached its cap of 2');
  expect(lastResult(repo).text).toContain(`+++ b/web app/${LOCKED}`);

  await app.push(repo, { [`tools/${LOCKED}`]: 'package cache\n' });
  expect([top.state, tools.state, repo.pulls[2].state]).toEqual(['open', 'closed', 'open']);
  expect(app.commentOn(tools)).toContain('left to elide');
});

test("the installation's cap holds across repositories, and closing a pull request frees a place", async () => {
  const files = { '.github/gocc.yml': 'maxOpenPullRequests:\n  installation: 1\n' };
  const defaults = await app.gh.createRepository('capped/.github', { files });
  const repos = [await app.repository({ owner: 'capped' }), await app.repository({ owner: 'capped' })];
  app.gh.site.installationOf(repos[0]).repositories.push(defaults);
  await Promise.all(repos.map((repo) => app.push(repo)));
  await app.idle();
  const [winner, loser] = repos.toSorted((a, b) => b.pulls.length - a.pulls.length);
  expect([winner.pulls.length, loser.pulls.length]).toEqual([1, 0]);
  expect(lastResult(loser).summary).toContain('this installation has reached its cap of 1');

  app.gh.closePull(winner.pulls[0]);
  await app.idle();
  app.gh.rerun(loser.checks[0]);
  await app.idle();
  expect(loser.pulls).toHaveLength(1);
});

test('a patch that was closed unmerged costs no benchmark and stays away, until someone asks for it', async () => {
  const repo = await app.repository();
  await app.push(repo);
  const [closed] = repo.pulls;
  app.gh.closePull(closed);
  await app.push(repo, nearby());
  expect(repo.pulls).toHaveLength(1);
  expect(app.engine.callsFor(repo)).toHaveLength(1);
  expect(lastResult(repo).summary).toContain(`#${closed.number} was closed unmerged`);

  // Another mutex is still measured, without this one. Should the result name it all the same, nothing opens.
  app.script(repo, { inspect: () => [section(6, 'Len'), section(9, 'Other', { mutex: 'other' })] });
  await app.push(repo);
  expect(app.engine.callsFor(repo)[1].options.skipMutexes).toEqual(['example.com/m/cache.Cache.mu']);
  expect(repo.pulls).toHaveLength(1);

  await app.command(closed);
  expect(repo.pulls[1]).toMatchObject({ state: 'open', base: 'main' });
  expect(app.commentOn(closed)).toContain(`Opened #${repo.pulls[1].number}`);
});

test('a patch that was declined on a pull request stays declined on every branch', async () => {
  const repo = await app.repository();
  const [pull, other] = [await app.pull(repo), await app.pull(repo)];
  await app.command(pull);
  const [declined] = app.patchPulls(repo);
  app.gh.closePull(declined);
  await app.push(repo);
  await app.command(other);
  expect(app.patchPulls(repo)).toEqual([declined]);
  for (const text of [lastResult(repo).summary, app.commentOn(other)]) {
    expect(text).toContain(`#${declined.number} was closed unmerged`);
  }
});

test('a patch that GitHub closed along with its target branch was not declined', async () => {
  const repo = await app.repository();
  const pull = await app.pull(repo);
  await app.command(pull);
  const { site } = app.gh;
  await site.changeBranches(repo, pull.user, () => repo.git.run(['update-ref', '-d', `refs/heads/${pull.head}`]));
  await app.push(repo);
  expect(app.patchPulls(repo)).toMatchObject([{ state: 'closed' }, { state: 'open', base: 'main' }]);
});

test("a pull request's patch survives a narrower command, and is closed along with it", async () => {
  const repo = await app.repository();
  const pull = await app.pull(repo);
  await app.command(pull);
  const [patch] = app.patchPulls(repo);
  app.script(repo, { optimize: () => NO_GAIN });
  await app.command(pull, '/gocc analyze --bench Other');
  expect(patch.state).toBe('open');
  app.gh.closePull(pull);
  await app.idle();
  expect(patch.state).toBe('closed');
  expect(app.commentOn(patch)).toContain(`made for #${pull.number}, which is closed`);
});

test('report-only mode pushes nothing', async () => {
  const repo = await app.repository({ settings: { reportOnly: true } });
  await app.push(repo);
  expect([...(await repo.git.branches()).keys()]).toEqual(['main']);
  expect(lastResult(repo)).toMatchObject({
    summary: expect.stringMatching(/reportOnly[^]*5\.90×/),
    text: expect.stringContaining('+\tmu optilib.RWMutex'),
  });
});

test('a label or a reviewer that GitHub refuses costs neither the pull request nor the others', async () => {
  const repo = await app.repository({ settings: { labels: ['new', 'speed'], reviewers: ['nobody', 'maintainer'] } });
  repo.labels.push('speed');
  await app.push(repo);
  expect(repo.pulls).toMatchObject([{ labels: ['speed'], reviewers: ['maintainer'] }]);
  expect(lastResult(repo).summary).toMatch(/Opened #1.*refused `new` in `labels`.*refused `nobody` in `reviewers`/);
});

test('a .gitattributes that converts line endings does not change what is measured or committed', async () => {
  const repo = await app.repository({ files: { ...goModule(), '.gitattributes': '* text eol=crlf\n' } });
  await app.push(repo);
  expect(app.engine.callsFor(repo)[0].files[LOCKED]).toBe(SOURCE);
  expect(await fileAt(repo, 'gocc/main', LOCKED)).not.toContain('\r');
});

test.each([
  ['LF', SOURCE],
  ['CRLF', SOURCE.replaceAll('\n', '\r\n')],
])("a fork's patch comes in the check, with a command that applies it (%s)", async (_name, source) => {
  const repo = await app.repository();
  const pull = await app.forkPull(repo, { [LOCKED]: source, 'more.go': 'package m\n' });
  await app.command(pull);
  expect(app.patchPulls(repo)).toEqual([]);
  const [{ id, output }] = repo.checks;
  const [, download, apply] = /^(gh api .*?) \| (.*)$/m.exec(app.commentOn(pull));
  expect(download).toContain(`repos/${repo.fullName}/check-runs/${id} --jq .output.text`);

  const cwd = await mkdtemp(join(tmpdir(), 'gocc-fork-'));
  try {
    await execa('git', ['clone', '--quiet', '--branch', pull.head, pull.headRepository.git.dir, cwd]);
    await execa('sh', ['-c', apply], { cwd, input: `${output.text}\n` });
    expect(await readFile(join(cwd, LOCKED), 'utf8')).toBe(source.replace('sync.RWMutex', 'optilib.RWMutex'));
  } finally {
    await rm(cwd, { recursive: true });
  }
});
