// The analyzer and the rewriter themselves, in the process that the workers start for them.

import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { execa } from 'execa';
import { analyze } from '../../src/strategies/analyze.js';
import { readLimits } from '../../src/queue/limits.js';
import { choose } from '../../src/strategies/choose.js';
import { rewrite } from '../../src/strategies/rewrite.js';
import { engineProcess } from '../../workers/engine.js';
import { until } from '../support/until.js';
import { useApp } from './harness.js';

const app = useApp({ realEngine: true });

const FILES = {
  'go.mod': 'module example.com/counter\n\ngo 1.19\n',
  'counter.go': `package counter

import "sync"

type Counter struct {
	mu    sync.Mutex
	value int
	reads int
}

func (c *Counter) Get() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.peek()
}

func (c *Counter) Add() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.value++
}
`,
  'peek.go': 'package counter\n\nfunc (c *Counter) peek() int {\n\treturn c.value\n}\n',
};

async function inModule(task) {
  const dir = await mkdtemp(join(tmpdir(), 'gocc-module-'));
  try {
    for (const [name, text] of Object.entries(FILES)) await writeFile(join(dir, name), text);
    return await task(dir);
  } finally {
    await rm(dir, { recursive: true });
  }
}

const COUNTING = { 'peek.go': FILES['peek.go'].replace('\treturn', '\tc.reads++\n\treturn') };

let patched;
beforeAll(async () => {
  const { changes } = await inModule(async (dir) => {
    const analysis = await analyze(dir);
    return rewrite(analysis, choose(analysis, { strategy: 'portable', rtm: false }));
  });
  patched = Object.fromEntries(changes.map(({ file, after }) => [file, after]));
});

test('a pull request that breaks a proof gets a failing check on that line, unasked, until it is mended', async () => {
  const repo = await app.repository({ files: { ...FILES, ...patched } });
  const fork = await app.gh.fork(repo, 'contributor');
  await app.gh.commit(fork, 'count', COUNTING);
  const pull = await app.gh.openPull(repo, { head: 'count', from: fork });
  await app.idle();
  const lockLine = patched['counter.go'].split('\n').findIndex((line) => line.includes('ReadOnlyLock')) + 1;
  const annotations = [
    { path: 'counter.go', start_line: lockLine, annotation_level: 'failure' },
    { path: 'peek.go', start_line: 4, annotation_level: 'failure' },
  ];
  expect(repo.checks).toMatchObject([{ name: 'gocc proofs', conclusion: 'failure', annotations }]);

  await app.gh.commit(fork, 'count', { 'peek.go': FILES['peek.go'] });
  await app.idle();
  expect(repo.checks[1]).toMatchObject({ headSha: pull.headSha, conclusion: 'success', annotations: [] });
  expect(pull.comments).toEqual([]);
});

test('a branch from before the patch is proved as merged, on its pull request and in a merge queue', async () => {
  const repo = await app.repository({ files: FILES });
  await app.gh.commit(repo, 'old', COUNTING);
  await app.quietly(() => app.gh.commit(repo, 'main', patched));
  const pull = await app.gh.openPull(repo, { head: 'old' });
  await app.idle();
  const group = await app.gh.enqueue(pull);
  await app.idle();
  const broken = {
    name: 'gocc proofs',
    conclusion: 'failure',
    output: { title: '1 patched section is no longer safe' },
  };
  expect(repo.checks).toMatchObject([pull.headSha, group.head_sha].map((headSha) => ({ ...broken, headSha })));
});

test('the check reports where there is no patch, no Go or a mistake in the settings, so a rule can require it', async () => {
  const removal = { ...Object.fromEntries(Object.keys(patched).map((file) => [file, null])), ...FILES };
  for (const [files, change, title] of [
    [{ ...FILES, ...patched }, removal, 'Nothing to prove'],
    [{ 'index.js': '1' }, { 'index.js': '2' }, 'Nothing to prove'],
    [
      { ...FILES, ...patched, '.github/gocc.yml': 'lables: []' },
      { '.github/gocc.yml': '' },
      'Proved 1 patched section again',
    ],
  ]) {
    const repo = await app.repository({ files });
    await app.gh.commit(repo, 'topic', change);
    await app.gh.openPull(repo, { head: 'topic' });
    await app.idle();
    expect(repo.checks).toMatchObject([{ name: 'gocc proofs', conclusion: 'success', output: { title } }]);
  }
});

test('explain answers in the comment, and code with no eligible lock never reaches a runner', async () => {
  const repo = await app.repository({ files: FILES });
  const pull = await app.pull(repo, {
    files: COUNTING,
  });
  await app.halt('benchmark');
  await app.command(pull, '/gocc analyze --strategy portable');
  await app.command(pull, '/gocc explain counter.go:14');
  expect(app.commentOn(pull)).toMatch(/\(\*Counter\)\.Get[^]*writes shared memory[^]*peek\.go:4[^]*No lock to elide/);
});

test('analysis runs outside the worker, without its environment, and ends when the job is stopped', async () => {
  const engine = engineProcess(readLimits({}), app.env);
  await inModule(async (dir) => {
    const stopper = new AbortController();
    const stopped = expect(engine.inspect(dir, { signal: stopper.signal })).rejects.toThrow('Stopped');
    const children = async () => (await execa('ps', ['eww', '-o', 'args', '--ppid', `${process.pid}`])).stdout;
    const line = await until('the engine', async () =>
      (await children()).split('\n').find((one) => one.includes('engine-process')),
    );
    expect(line).toContain('PATH=');
    expect(line).not.toMatch(/PRIVATE_KEY|WEBHOOK_SECRET/);
    stopper.abort(new Error('Stopped'));
    await stopped;
    expect(await children()).not.toContain('engine-process');
  });
});

test('an analysis beyond the limit on memory fails with the fix', async () => {
  const engine = engineProcess(readLimits({ GOCC_MEMORY_MIB: '8' }), app.env);
  await inModule((dir) =>
    expect(engine.inspect(dir, {})).rejects.toMatchObject({ fix: expect.stringContaining('GOCC_MEMORY_MIB') }),
  );
});
