import { existsSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { execa } from 'execa';
import MarkdownIt from 'markdown-it';
import { startWeb } from '../../src/github/server.js';
import { startWorker } from '../../workers/start.js';
import { shownText } from '../report/html.js';
import { section } from '../report/results.js';
import { until } from '../support/until.js';
import { fileDiff, GAIN, goModule, LOCKED, NO_GAIN } from './given-engine.js';
import { reactionsTo, resultsOf, textUnder, useApp } from './harness.js';

const app = useApp();

const ranNothing = (repo) => expect(app.engine.calls.filter((call) => call.repository === repo.name)).toEqual([]);

test('the App refuses to start without a webhook secret, and a runner with the key', async () => {
  await expect(startWeb(app.options({ WEBHOOK_SECRET: '' }))).rejects.toThrow('WEBHOOK_SECRET is not set');
  await expect(startWorker('benchmark', app.options())).rejects.toThrow('must not hold PRIVATE_KEY');
});

test('a forged signature runs nothing', async () => {
  const repo = await app.repository();
  const pull = await app.pull(repo);
  await app.halt('publish');
  const [event] = await app.gh.webhooks.hold(() => app.gh.comment(pull, '/gocc analyze'));
  for (const secret of ['development', '']) expect((await app.gh.webhooks.deliver(event, secret)).statusCode).toBe(400);
  expect(await app.broker.queues.triage.count()).toBe(0);
  // A forger's request is not in GitHub's log, so the App cannot ask for it again.
  app.gh.webhooks.deliveries.splice(-2);
  await app.restart('publish');
  await app.idle();
  ranNothing(repo);
});

test('a commenter without write permission runs nothing and cancels nothing', async () => {
  const repo = await app.repository();
  const pull = await app.forkPull(repo);
  Object.assign(repo.roles, { reader: 'read', sorter: 'triage' });
  for (const user of [pull.user.login, 'reader', 'sorter']) {
    expect(reactionsTo(await app.command(pull, '/gocc analyze', user))).toEqual(['-1']);
  }
  expect(app.commentOn(pull)).toContain('only from people with write permission');
  expect(repo.checks).toEqual([]);
  ranNothing(repo);

  app.script(repo, {
    optimize: async () => {
      const comment = app.gh.comment(pull, '/gocc cancel', 'reader');
      await until('the refusal', () => comment.reactions[0]);
      return NO_GAIN;
    },
  });
  await app.command(pull);
  expect(repo.checks).toMatchObject([{ conclusion: 'neutral' }]);
});

test('a fork that is pushed to between the command and its delivery runs nothing', async () => {
  const repo = await app.repository();
  const pull = await app.forkPull(repo);
  const [command] = await app.gh.webhooks.hold(async () => {
    app.gh.comment(pull, '/gocc analyze');
    await app.gh.commit(pull.headRepository, pull.head, { 'unapproved.go': 'package m\n' });
  });
  await app.gh.webhooks.deliver(command);
  await app.idle();
  expect(app.commentOn(pull)).toContain('pushed to during or after that command');
  ranNothing(repo);
});

test('a fork that is pushed to while the job waits runs the approved commit, in a re-run too', async () => {
  const repo = await app.repository();
  const pull = await app.forkPull(repo, { 'approved.go': 'package m\n' });
  const approved = pull.headSha;
  app.script(repo, { optimize: () => NO_GAIN });
  await app.halt('analyze');
  app.gh.comment(pull, '/gocc analyze');
  await until('the check', () => repo.checks[0]);
  // The App hears nothing of it. If it did, it would cancel the run.
  await app.quietly(() =>
    app.gh.commit(pull.headRepository, pull.head, { 'unapproved.go': 'package m\n' }, { from: 'refs/heads/main' }),
  );
  await app.restart('analyze');
  await app.idle();
  app.gh.rerun(repo.checks[0]);
  await app.idle();
  const seen = app.engine.callsFor(repo).map(({ files }) => Object.keys(files).filter((file) => /approved/.test(file)));
  expect(seen).toEqual([['approved.go'], ['approved.go']]);
  expect(repo.checks.map(({ headSha }) => headSha)).toEqual([approved, approved]);
});

test('no token is in a job, a log, a comment, a work directory or a command line, and each is for one repository', async () => {
  const repo = await app.repository();
  const pull = await app.pull(repo);
  const issuedBefore = app.gh.tokens.length;
  const places = [];
  const look = async () => {
    const { stdout: commandLines } = await execa('ps', ['-ww', '-o', 'args', '--ppid', String(process.pid)]);
    places.push(await textUnder(app.env.GOCC_WORK_DIR), await app.redisContents(), commandLines);
  };
  app.script(repo, { inspect: look, optimize: look });
  for (const operation of ['git-upload-pack', 'graphql/updateRefs']) {
    app.gh.faults.before(operation, look);
    app.gh.faults.add({ operation, status: 502 });
  }
  app.gh.faults.add({ operation: 'pulls/create', status: 500 });
  await app.command(pull);
  expect(places.length).toBeGreaterThanOrEqual(12);
  places.push(
    ...app.logLines,
    app.commentOn(pull),
    app.patchPulls(repo)[0].body,
    JSON.stringify(repo.checks[0].output),
  );

  const tokens = app.gh.tokens.slice(issuedBefore);
  expect(new Set(tokens.map(({ repositories }) => repositories.map(({ id }) => id).join()))).toEqual(
    new Set([`${repo.id}`]),
  );
  expect(tokens.filter(({ permissions }) => permissions.contents === 'write')).toHaveLength(1);
  const secrets = tokens.flatMap(({ value }) => [value, Buffer.from(`x-access-token:${value}`).toString('base64')]);
  secrets.push(app.env.WEBHOOK_SECRET, app.env.PRIVATE_KEY.split('\n')[1]);
  expect(secrets.filter((secret) => places.some((text) => text.includes(secret)))).toEqual([]);
});

test('a checkout has no .git, no submodule and no link that leads out of it', async () => {
  const repo = await app.repository();
  const outside = join(app.env.GOCC_WORK_DIR, 'outside.txt');
  await writeFile(outside, 'Not yours');
  const { git } = repo;
  const parent = await git.resolve('HEAD');
  const link = async (path, target) => ({ path, mode: '120000', sha: await git.writeBlob(target) });
  const entries = [
    await link('absolute', outside),
    await link('relative', '../../../../outside.txt'),
    await link('chained', 'relative'),
    await link('inside', 'go.mod'),
    { path: 'submodule', mode: '160000', sha: parent },
  ];
  const author = { name: 'Test', email: 'test@example.com' };
  await git.run([
    'update-ref',
    'HEAD',
    await git.writeCommit(await git.writeTree(parent, entries), [parent], 'Links', author),
  ]);
  app.script(repo, { optimize: () => NO_GAIN });
  await app.command(await app.pull(repo));
  for (const kind of ['inspect', 'optimize']) {
    expect(Object.keys(app.engine.callsFor(repo, kind)[0].files).sort()).toEqual([
      LOCKED,
      'go.mod',
      'inside',
      'notes.txt',
    ]);
  }
  await rm(outside);
});

test('what a benchmark does to its files is not published, nor is a diff that changes anything but Go', async () => {
  const repo = await app.repository();
  app.script(repo, { optimize: ({ dir }) => writeFile(join(dir, 'planted.go'), 'package m\n') });
  await app.push(repo);
  expect(await repo.git.run(['diff', '--name-only', 'main', 'gocc/main'])).toBe(
    `${LOCKED}\ninternal/optilib/portable.go`,
  );

  const { headSha } = repo.pulls[0];
  app.script(repo, { optimize: () => ({ diff: fileDiff('/dev/null', '.github/workflows/a.yml', '', 'on: push\n') }) });
  await app.push(repo);
  expect(repo.pulls[0].headSha).toBe(headSha);
  expect(resultsOf(repo).at(-1).output.title).toBe('Failed');
  expect(await app.failedJobs()).toMatchObject([{ reason: 'A patch may not change ".github/workflows/a.yml".' }]);
  await app.reset();
});

test('Markdown, mentions and shell syntax in branch, file and benchmark names stay text', async () => {
  const planted = join(app.env.GOCC_WORK_DIR, 'planted');
  const head = `@victim/$(touch\${IFS}${planted})\`id\`<img>;#1`;
  const dir = "-@victim $(id) [x](y) **b** 'q'";
  const benchmark = 'BenchmarkGet/@victim|<img src=x>`[a](//b)#1';
  const repo = await app.repository({ files: { ...goModule(dir), 'doc.go': 'package m\n' } });
  const pull = await app.pull(repo, { head });
  app.script(repo, {
    inspect: () => [section(6, 'F', { file: `${dir}/${LOCKED}` })],
    optimize: () => ({ rows: [{ ...GAIN, benchmark }] }),
  });
  await app.command(pull);
  await app.command(pull, '/gocc @victim<img>`');

  const [patch] = app.patchPulls(repo);
  expect(patch.base).toBe(head);
  expect(patch.head).toMatch(/^gocc\/[\w.-]+$/);
  expect(existsSync(planted)).toBe(false);
  expect(patch.title + (await repo.git.run(['log', '-1', '--format=%B', patch.head]))).not.toMatch(/[@#<$]/);
  for (const body of [patch.body, app.commentOn(pull), repo.checks[0].output.summary]) {
    const html = new MarkdownIt({ html: true }).render(body);
    expect(shownText(html)).toContain(dir);
    expect(shownText(html)).toContain(benchmark.replace('Benchmark', ''));
    expect(html).not.toMatch(/<img|href="(y|\/\/b)"|<strong>b</);
    // GitHub looks for mentions everywhere but in code and in addresses.
    expect(html.replace(/<code[^]*?<\/code>|<[^>]*>/g, '')).not.toContain('@victim');
  }
});
