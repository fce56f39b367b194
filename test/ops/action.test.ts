/** The Action's real entry point, with Go, git and the sandbox, in the jobs of the example workflows. */
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from '@jest/globals';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { GitHub } from '../support/github/index.js';
import { REGISTRY, SCRIPTED_GAIN } from './registry.js';
import { readYaml, WorkflowRun } from './workflow.js';

let github: GitHub, repository, sha, scan: WorkflowRun, measured;
const byActions = (items) => items.filter(({ user }) => user.login === 'github-actions[bot]');
const errorsOf = ({ commands }) => commands.filter((command) => command.startsWith('::error'));
const figuresOf = ({ artifact }) => join(artifact, 'figures.json');

/** A run of the scan in a copy of the repository, whose measuring job handed over the same figures, or changed ones. */
async function anotherScan(change?) {
  const copy = await github.createRepository(`acme/copy${github.site.nextId()}`, { copyOf: repository });
  const run = new WorkflowRun(github, copy, 'gocc-scan.yml', { name: 'workflow_dispatch', sha });
  cpSync(scan.artifact, run.artifact, { recursive: true });
  const figures = JSON.parse(readFileSync(figuresOf(run), 'utf8'));
  change?.(figures);
  writeFileSync(figuresOf(run), JSON.stringify(figures));
  return { copy, run };
}

async function commandRun(pull, text, user = undefined) {
  const { views } = github.site;
  const comment = github.comment(pull, text, user);
  const payload = { action: 'created', issue: views.issue(pull), comment: views.comment(comment) };
  return {
    comment,
    run: new WorkflowRun(github, pull.repository, 'gocc-command.yml', { name: 'issue_comment', sha, payload }),
  };
}

beforeAll(async () => {
  github = await GitHub.start();
  repository = await github.createRepository('acme/registry', { dir: REGISTRY, files: SCRIPTED_GAIN, private: true });
  sha = await repository.git.resolve('HEAD');
  scan = new WorkflowRun(github, repository, 'gocc-scan.yml', { name: 'schedule', sha });
  github.faults.add({ operation: 'git-upload-pack', status: 502 });
  measured = await scan.job('measure');
}, 600_000);
afterEach(() => expect(github.violations).toEqual([]));
afterAll(() => github.stop());

test('the measuring job only reads, and hands over figures without source', () => {
  expect(measured).toMatchObject({ exitCode: 0, outputs: { verdict: 'faster' } });
  expect(measured.summary).toMatch(/\|.*Name.*\|.*2\.00×/);
  expect(
    github.requests.filter(({ method, operation }) => method !== 'GET' && !/upload-pack|viewer/.test(operation)),
  ).toEqual([]);
  expect(readFileSync(figuresOf(scan), 'utf8')).not.toMatch(/r\.names|diff --git/);
  expect(measured.log + measured.summary).not.toContain(measured.token);
  expect(readdirSync(measured.temp)).toEqual(['gocc-figures']);
});

test('where Actions may not open pull requests, the error names the setting', async () => {
  const { copy, run } = await anotherScan();
  const published = await run.job('publish');
  expect(published.exitCode).toBe(1);
  expect(errorsOf(published)).toEqual([
    expect.stringContaining('Allow GitHub Actions to create and approve pull requests'),
  ]);
  expect(copy.pulls).toEqual([]);
});

test('a scheduled scan ends in a pull request with a table and a signed commit', async () => {
  repository.actionsMayOpenPulls = true;
  github.addRuleset(repository, 'Signed', /./, 'required_signatures');
  const published = await scan.job('publish');
  expect(published).toMatchObject({ exitCode: 0, outputs: { verdict: 'faster', 'pull-requests': '[1]', broken: '0' } });
  expect(Object.keys(published.outputs).sort()).toEqual(Object.keys(readYaml('action.yml').outputs).sort());
  expect(published.summary).toContain('Opened #1');
  expect(published.commands).toContainEqual(expect.stringMatching(/^::notice .*file=registry\.go,line=14::/));

  const [patch] = byActions(repository.pulls);
  expect(patch).toMatchObject({ base: 'main', head: 'gocc/main', body: expect.stringMatching(/\|.*Name.*\|.*2\.00×/) });
  expect(await repository.git.run(['diff', 'main', patch.head, '--', 'registry.go'])).toMatch(/^\+.*ElidedRLock\(\)/m);
  expect(await github.mergeBlocker(patch)).toBeUndefined();
  repository.rulesets.length = 0;
});

test('figures for a patch that the analysis does not allow publish nothing', async () => {
  const { copy, run } = await anotherScan(({ modules: [{ result }] }) => {
    result.diff = 'diff --git a/planted.go b/planted.go';
    result.choices[0].sections = ['registry.go:22:7\n::warning::planted ##[add-mask]x'];
  });
  const published = await run.job('publish');
  expect(published.exitCode).toBe(1);
  expect(published.commands).toEqual([
    '::remove-matcher owner=go::',
    expect.stringMatching(/^::error::The figures are of a patch that gocc cannot make/),
  ]);
  expect(copy.pulls).toEqual([]);
});

test('a command gets a reaction, and an answer with a diff where its patch can be no pull request', async () => {
  const { copy, run: earlier } = await anotherScan();
  await github.commit(
    copy,
    'main',
    { '.github/gocc.yml': `${SCRIPTED_GAIN['.github/gocc.yml']}reportOnly: true\n` },
    { from: `${sha}^` },
  );
  await copy.git.run(['update-ref', 'refs/heads/topic', sha]);
  const pull = await github.openPull(copy, { head: 'topic' });
  const { comment, run } = await commandRun(pull, '/gocc analyze');
  cpSync(earlier.artifact, run.artifact, { recursive: true });
  const published = await run.job('publish');
  expect(published.exitCode).toBe(0);
  expect(comment.reactions).toMatchObject([{ content: 'eyes' }]);
  expect(byActions(pull.comments)).toMatchObject([
    { body: expect.stringMatching(/touches no lock[^]*2\.00×[^]*gh run download/) },
  ]);
  expect(readFileSync(join(published.temp, 'gocc-patch', 'gocc.diff'), 'utf8')).toContain('ElidedRLock');
});

test("a stranger's command runs nothing, and gets told why", async () => {
  const [pull] = repository.pulls;
  const before = github.requests.length;
  const { run } = await commandRun(pull, '/gocc analyze', 'stranger');
  for (const job of ['measure', 'publish'])
    expect(await run.job(job)).toMatchObject({ exitCode: 0, outputs: { verdict: 'skipped' } });
  expect(byActions(pull.comments)).toMatchObject([{ body: expect.stringContaining('write permission') }]);
  expect(github.requests.slice(before).filter(({ operation }) => operation.startsWith('git-'))).toEqual([]);
});

test('the check passes on a patch, and in a merge queue fails on the line that breaks it', async () => {
  const [patch] = repository.pulls;
  const check = (name, commit) =>
    new WorkflowRun(github, repository, 'gocc-check.yml', { name, sha: commit, ref: 'refs/pull/1/merge' }).job(
      'proofs',
    );
  expect(await check('pull_request', patch.headSha)).toMatchObject({ exitCode: 0, outputs: { verdict: 'proved' } });

  const source = await repository.git.run(['show', `${patch.head}:registry.go`]);
  const helper = 'package registry\n\nfunc (r *Registry) pause() {\n\tr.mu.Unlock()\n}\n';
  const files = {
    'registry.go': `${source.replace('\tname :=', '\tr.pause()\n\tname :=')}\n`,
    'a ##[error]b.go': helper,
  };
  await github.commit(repository, patch.head, files);
  const broken = await check('merge_group', (await github.enqueue(patch)).head_sha);
  expect(broken).toMatchObject({ exitCode: 1, outputs: { verdict: 'broken', broken: '1' } });
  expect(errorsOf(broken)[0]).toMatch(/no longer safe.*file=registry\.go/);
  expect(broken.commands.filter((command) => command.startsWith('##['))).toEqual([]);
});

test('a token that lacks a permission gets the list of those that each step needs', async () => {
  const published = await (await anotherScan()).run.job('publish', { permissions: { issues: 'none' } });
  expect(errorsOf(published)).toEqual([expect.stringMatching(/lacks a permission.*issues: read/)]);
});

test('the first workflow fits in 30 lines, and no example lets the measuring job write', () => {
  const dir = join(PACKAGE_ROOT, 'examples', 'workflows');
  expect(readFileSync(join(dir, 'gocc-scan.yml'), 'utf8').trimEnd().split('\n').length).toBeLessThanOrEqual(30);
  const measuring = readdirSync(dir).flatMap((file) => readYaml('examples', 'workflows', file).jobs.measure ?? []);
  expect(measuring.map(({ permissions }) => [...new Set(Object.values(permissions))])).toEqual([['read'], ['read']]);
});
