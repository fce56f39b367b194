import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { execa } from 'execa';
import { UserError } from '../../src/support/errors.js';
import { result, section } from '../report/results.js';
import { goModule, LOCKED, NO_GAIN, SOURCE } from './given-engine.js';
import { fileAt, tipOf, useApp } from './harness.js';

const app = useApp();

/** A change next to the mutex, which so changes the diff. */
const nearby = () => ({ [LOCKED]: SOURCE.replace('}', `\t${app.name('n')} int\n}`) });
const lastResult = (repo) => repo.checks.findLast(({ name }) => name === 'gocc').output;

test('one pull request is updated in place, left alone when nothing changes, and closed with the reason', async () => {
  const repo = await app.repository({ settings: { labels: ['speed'], reviewers: ['@maintainer'], draft: true } });
  await app.push(repo);
  const [patch] = app.patchPulls(repo);
  expect(patch).toMatchObject({ draft: true, labels: ['speed'], reviewers: ['maintainer'] });

  patch.labels.length = 0;
  const first = patch.headSha;
  await app.push(repo);
  expect(patch).toMatchObject({ headSha: first, labels: [] });

  patch.body = 'Someone rewrote this, marker and all.';
  const moved = await app.push(repo, nearby());
  expect(await repo.git.resolve('gocc/main^')).toBe(moved);
  expect(patch.body).toContain(moved);

  app.script(repo, { optimize: () => Promise.reject(new UserError('It does not build.', 'Mend it.')) });
  await app.push(repo);
  expect(patch.state).toBe('open');
  expect(repo.checks.findLast(({ name }) => name === 'gocc').conclusion).toBe('neutral');

  const unmeasured = { ...result().choices[0], strategy: 'htm', cause: 'needs-rtm', failures: [], rows: [] };
  app.script(repo, { optimize: () => ({ ...NO_GAIN, dropped: [unmeasured] }) });
  await app.push(repo);
  expect(patch.state).toBe('open');

  app.script(repo, { optimize: () => NO_GAIN });
  await app.push(repo);
  expect(repo.pulls).toMatchObject([{ state: 'closed' }]);
  expect(app.commentOn(patch)).toContain('no longer justify it');
  expect(await tipOf(repo, 'gocc/main')).toBeUndefined();

  // gocc's own closing is no refusal.
  app.script(repo, {});
  await app.push(repo);
  expect(repo.pulls.map(({ state }) => state)).toEqual(['closed', 'open']);
});

test('each module has its own pull request, within the cap, and loses it with its lock', async () => {
  const files = { ...goModule(), ...goModule('tools'), ...goModule('web app') };
  const repo = await app.repository({ files, settings: { maxOpenPullRequests: { repository: 2 } } });
  await app.push(repo);
  const [top, tools] = app.patchPulls(repo);
  expect(repo.pulls).toHaveLength(2);
  expect(app.engine.callsFor(repo)[0].options.exclude).toEqual(['tools', 'web app']);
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

test.each([
  ['before', (push) => push()],
  ['between our look and our push', (push) => app.gh.faults.before('git-receive-pack', push)],
])("someone else's commit on the branch stays, pushed %s", async (_when, arrange) => {
  const repo = await app.repository();
  await app.push(repo);
  let theirs;
  await arrange(async () => (theirs = await app.gh.commit(repo, 'gocc/main', { 'mine.txt': 'Mine' })));
  await app.push(repo, nearby());
  expect(await tipOf(repo, 'gocc/main')).toBe(theirs);
  expect(lastResult(repo).summary).toContain("`gocc/main` has someone else's commits");
});

test("an amended commit is someone else's, though it keeps gocc's author and message", async () => {
  const repo = await app.repository();
  await app.push(repo);
  const { git } = repo;
  const tree = await git.writeTree(await tipOf(repo, 'gocc/main'), [
    { path: 'mine', mode: '100644', sha: await git.writeBlob('x') },
  ]);
  const message = await git.run(['log', '-1', '--format=%B', 'gocc/main']);
  const amended = await git.writeCommit(tree, [await tipOf(repo, 'main')], message, {
    name: 'gocc[bot]',
    email: app.gh.site.bot.email,
  });
  await git.run(['update-ref', 'refs/heads/gocc/main', amended]);

  app.script(repo, { optimize: () => NO_GAIN });
  await app.push(repo);
  expect(repo.pulls[0].state).toBe('closed');
  expect(await tipOf(repo, 'gocc/main')).toBe(amended);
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

test('a reviewer that GitHub refuses does not cost the pull request', async () => {
  const repo = await app.repository({ settings: { reviewers: ['nobody'] } });
  await app.push(repo);
  expect(lastResult(repo).summary).toMatch(/Opened #1.*refused the `reviewers`/);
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
