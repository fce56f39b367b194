// gocc's branches, among people's commits and the repository's rules.

import { randomBytes } from 'node:crypto';
import { expect, test } from '@jest/globals';
import { goModule, LOCKED, SOURCE } from './given-engine.js';
import { fileAt, resultsOf, tipOf, useApp } from './harness.js';

const app = useApp();

/** A change to the patched file. */
const nearby = () => ({ [LOCKED]: SOURCE.replace('package cache', `// ${app.name('Note')}\npackage cache`) });
const baseOf = (repo) => repo.git.resolve('gocc/main^');

async function withPatch(options = {}, ...rulesets) {
  const repo = await app.repository(options);
  for (const ruleset of rulesets) app.gh.addRuleset(repo, ...ruleset);
  await app.push(repo);
  return { repo, patch: app.patchPulls(repo)[0] };
}

test('GitHub signs the commit, so a rule that requires signatures lets it be merged', async () => {
  const { repo, patch } = await withPatch({}, ['Signed', /./, 'required_signatures']);
  expect(await app.gh.mergeBlocker(patch)).toBeUndefined();
  await app.quietly(() => app.gh.commit(repo, patch.head, { 'unsigned.txt': '' }));
  expect(await app.gh.mergeBlocker(patch)).toContain('verified signatures');
});

test('only the changed files are sent, though the target has moved on, and bytes that are not UTF-8 stay', async () => {
  const repo = await app.repository({ files: { ...goModule(), 'data.bin': randomBytes(200_000) } });
  app.script(repo, {
    optimize: () => app.quietly(() => app.gh.commit(repo, 'main', { 'README.md': 'Moved.' })).then(() => ({})),
  });
  const before = app.gh.requests.length;
  const latin1 = Buffer.from(`${SOURCE}\n\n\n\nconst raw = \`\xe9\`\n`, 'latin1');
  await app.push(repo, { [LOCKED]: latin1 });
  expect((await repo.git.read(`gocc/main:${LOCKED}`)).toString('latin1')).toBe(
    latin1.toString('latin1').replace('sync.RW', 'optilib.RW'),
  );
  const sent = app.gh.requests.slice(before).filter(({ operation }) => /^git|^graphql/.test(operation));
  expect(sent.reduce((sum, { bytes }) => sum + bytes, 0)).toBeLessThan(10_000);
});

test.each([
  ['a rule wants it up to date', {}, [['Strict', /^main$/, 'required_status_checks']]],
  ['the settings say so', { settings: { rebase: 'always' } }, []],
])('an unchanged patch is rebased when %s', async (_when, options, rulesets) => {
  const { repo } = await withPatch(options, ...rulesets);
  const moved = await app.push(repo);
  expect(await baseOf(repo)).toBe(moved);
});

test.each([false, true])('after "Update branch" (rebase: %s) the branch is still gocc\'s', async (rebase) => {
  const { repo, patch } = await withPatch();
  await app.push(repo, { 'README.md': 'Words' });
  const updated = await app.gh.updateBranch(patch, { rebase });
  await app.push(repo);
  expect(patch.headSha).toBe(updated);
  const moved = await app.push(repo, nearby());
  expect(await baseOf(repo)).toBe(moved);
});

test('where force pushes are blocked the branch moves forward, and where that is too the pull request says so', async () => {
  const { repo, patch } = await withPatch({}, ['No rewriting', /^gocc/, 'non_fast_forward']);
  for (const first of [true, false]) {
    const [before, moved] = [patch.headSha, await app.push(repo, nearby())];
    expect([first, (await repo.git.log('-1', patch.headSha))[0].parents]).toEqual([first, [before, moved]]);
  }
  expect(await fileAt(repo, 'gocc/main', LOCKED)).toMatch(/Note[^]*optilib/);

  app.gh.addRuleset(repo, 'Straight lines', /./, 'required_linear_history');
  await app.push(repo, nearby());
  const { conclusion, output } = resultsOf(repo).at(-1);
  expect([conclusion, output.title]).toEqual(['neutral', 'GitHub refused the patch']);
  for (const text of [output.summary, app.commentOn(patch)]) {
    expect(text).toMatch(/#1 is out of date.*merge commits.*`No rewriting` and `Straight lines`/);
  }

  repo.rulesets.length = 0;
  await app.push(repo);
  expect(patch.comments).toEqual([]);
});

test.each([
  ['before', (push) => push()],
  ['between our look and our update', (push) => app.gh.faults.before('graphql/updateRefs', push)],
])("someone else's commit on the branch stays, pushed %s", async (_when, arrange) => {
  const { repo } = await withPatch();
  let theirs;
  await arrange(async () => (theirs = await app.gh.commit(repo, 'gocc/main', { 'mine.txt': 'Mine' })));
  await app.push(repo, nearby());
  expect(await tipOf(repo, 'gocc/main')).toBe(theirs);
  expect(resultsOf(repo).at(-1).output.summary).toContain("`gocc/main` has someone else's commits");
});

test("a pull request with a reviewer's change is never closed, though that keeps gocc's author and message", async () => {
  const { repo, patch } = await withPatch();
  const { git } = repo;
  const [{ message, author, parents }] = await git.log('-1', 'gocc/main');
  const tree = await git.writeTree(patch.headSha, [{ path: 'mine', mode: '100644', sha: await git.writeBlob('x') }]);
  const amended = await git.writeCommit(tree, parents, message, author);
  await git.run(['update-ref', 'refs/heads/gocc/main', amended]);

  await app.push(repo, { [LOCKED]: 'package cache\n' });
  await app.push(repo);
  expect(patch.state).toBe('open');
  expect(await tipOf(repo, 'gocc/main')).toBe(amended);
  expect(app.commentOn(patch)).toMatch(
    /would close this pull request, but it has someone else's commits.*left to elide/,
  );
});
