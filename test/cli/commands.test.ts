import { appendFileSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { execa } from 'execa';
import { contentsOf, goMod, tree } from '../support/go-tree.js';
import { until } from '../support/until.js';
import { BENCHMARK, gocc, STORE, storeModule } from './gocc.js';

const functionsIn = ({ stdout }) =>
  JSON.parse(stdout)
    .sections.filter(({ hot }) => hot)
    .map((section) => section.function);

describe('analyze', () => {
  test('gives positions from the working directory in text, and from dir in JSON', async () => {
    const dir = storeModule();
    const text = await gocc(dir, ['analyze', './store/...', '--all']);
    expect(text.stdout).toMatch(/^store\/store.go:12:7: \(\*Store\).Get {2}s.mu.Lock\n {2}yes: /);
    expect(text.stdout).not.toContain('\x1b');
    const { sections } = JSON.parse((await gocc(dir, ['analyze', 'store', '--format', 'json'])).stdout);
    expect(sections[1]).toMatchObject({ file: 'store.go', line: 18, strategies: { portable: { reason: 'writes' } } });
  });

  test('takes build tags from a flag, GOFLAGS or the settings', async () => {
    const files = { 'store/store.go': `//go:build extra\n\n${STORE}`, 'store/doc.go': 'package store\n' };
    const count = async (dir, args, env) =>
      functionsIn(await gocc(dir, ['analyze', '--format=json', ...args], { env })).length;
    const dir = storeModule(files);
    expect(await count(dir, [])).toBe(0);
    expect(await count(dir, ['-tags', 'other,extra'])).toBe(2);
    expect(await count(dir, [], { GOFLAGS: '-tags=extra' })).toBe(2);
    expect(await count(storeModule({ ...files, '.github/gocc.yml': 'tags: [extra]' }), [])).toBe(2);
  });

  test("finds the repository's settings from a subdirectory, and a flag overrides them", async () => {
    const store = join(storeModule({ '.github/gocc.yml': 'paths:\n  exclude: [store/store.go]\n' }), 'store');
    expect(functionsIn(await gocc(store, ['analyze', '--format=json']))).toEqual([]);
    expect(functionsIn(await gocc(store, ['analyze', '--format=json', '--exclude=other']))).toHaveLength(2);
  });

  test('reads gocc.yaml too, and says so when gocc.yml hides it', async () => {
    const yaml = { '.github/gocc.yaml': 'paths:\n  exclude: [store]\n' };
    expect(functionsIn(await gocc(storeModule(yaml), ['analyze', '--format=json']))).toEqual([]);
    const both = await gocc(storeModule({ ...yaml, '.github/gocc.yml': '' }), ['analyze', '--format=json']);
    expect(functionsIn(both)).toHaveLength(2);
    expect(both.stderr).toContain('gocc.yaml is ignored');
  });

  test('NO_COLOR wins over FORCE_COLOR', async () => {
    const dir = storeModule();
    expect((await gocc(dir, ['analyze'], { env: { FORCE_COLOR: '1' } })).stdout).toContain('\x1b[');
    expect((await gocc(dir, ['analyze'], { env: { FORCE_COLOR: '1', NO_COLOR: '1' } })).stdout).not.toContain('\x1b');
  });

  test('a closed standard output is no failure', async () => {
    const run = gocc(storeModule(), ['analyze'], { buffer: { stdout: false } });
    run.stdout.destroy();
    const { exitCode, stderr } = await run;
    expect(exitCode).toBe(0);
    expect(stderr).not.toMatch(/EPIPE|gocc:/);
  });
});

test('a patch applies, is checked against later edits, and is reverted', async () => {
  const dir = storeModule();
  const original = contentsOf(dir);
  const { stdout: diff } = await gocc(dir, ['patch']);
  expect(contentsOf(dir)).toEqual(original);

  const applied = storeModule();
  await execa('git', ['apply'], { cwd: applied, input: diff });
  await gocc(dir, ['patch', '--write']);
  expect(contentsOf(dir)).toEqual(contentsOf(applied));
  await execa('go', ['build', './...'], { cwd: dir });
  expect(await gocc(dir, ['patch'])).toMatchObject({ exitCode: 0, stdout: '' });
  expect((await gocc(dir, ['analyze', '--check'])).exitCode).toBe(0);

  const file = join(applied, 'store', 'store.go');
  writeFileSync(file, readFileSync(file, 'utf8').replace('\treturn', '\ts.hits++\n\treturn'));
  expect((await gocc(applied, ['analyze'])).exitCode).toBe(0);
  expect(await gocc(applied, ['analyze', '--check'])).toMatchObject({
    exitCode: 1,
    stdout: expect.stringMatching(/error: [^]*hits[^]*fix: /),
  });

  appendFileSync(file, 'func (');
  for (const args of [['analyze', '--check'], ['revert']]) {
    const { exitCode, stdout, stderr } = await gocc(applied, args);
    expect(exitCode).toBe(1);
    expect(stdout + stderr).toContain('patched, but cannot be parsed');
  }

  await gocc(dir, ['revert', '--write']);
  expect(contentsOf(dir)).toEqual(original);
});

test('from a subdirectory, the command that patch suggests applies the whole diff', async () => {
  const dir = storeModule();
  await execa('git', ['init'], { cwd: dir });
  const cwd = join(dir, 'store');
  const { stdout, stderr } = await gocc(cwd, ['patch']);
  writeFileSync(join(cwd, 'FILE'), stdout);
  await execa('sh', ['-c', /run: (.*)/.exec(stderr)[1]], { cwd });
  expect(Object.keys(contentsOf(dir))).toContain('internal/optilib/optilib.go');
  expect(contentsOf(dir)['store/store.go']).toContain('ReadOnlyLock');
});

describe('optimize', () => {
  test('with no benchmark prints a skeleton, saves its reports and changes nothing', async () => {
    const [dir, saved] = [storeModule(), join(tree(), 'results')];
    const original = contentsOf(dir);
    const { exitCode, stdout } = await gocc(dir, ['optimize', '--write', '--save', saved]);
    expect(exitCode).toBe(0);
    expect(stdout).toMatch(/^Not measured: [^]*func Benchmark/);
    expect(JSON.parse(contentsOf(saved)['report.json'])).toMatchObject({
      version: 1,
      verdict: 'no-benchmarks',
      rows: [],
      diff: '',
    });
    expect(contentsOf(dir)).toEqual(original);
  });

  test.each([
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ])('%s leaves no process and no file behind', async (signal, exitCode) => {
    const [temp, marker] = [tree(), join(tree(), 'pid')];
    const stall = `package store

import ("os"; "strconv"; "time")

func init() {
	os.WriteFile(${JSON.stringify(`${marker}.new`)}, []byte(strconv.Itoa(os.Getpid())), 0o644)
	os.Rename(${JSON.stringify(`${marker}.new`)}, ${JSON.stringify(marker)})
	time.Sleep(time.Minute)
}
`;
    const run = gocc(storeModule({ 'store/get_test.go': BENCHMARK, 'store/stall_test.go': stall }), ['optimize'], {
      env: { TMPDIR: temp },
    });
    await until('the test binary to start', () => existsSync(marker));
    expect(readdirSync(temp)).not.toEqual([]);
    run.kill(signal);
    expect(await run).toMatchObject({ exitCode, stdout: '', stderr: expect.not.stringContaining('gocc:') });
    expect(readdirSync(temp)).toEqual([]);
    expect(() => process.kill(Number(readFileSync(marker, 'utf8')), 0)).toThrow('ESRCH');
  });
});

describe('a failure has a cause, a fix and no stack trace', () => {
  const nodeOnly = () => {
    const dir = tree();
    symlinkSync(process.execPath, join(dir, 'node'));
    return { PATH: dir };
  };

  test.each([
    ['a missing directory', () => [tree(), ['analyze', 'absent']], /absent does not exist.\n {2}Give a directory/],
    ['an import path', () => [tree(), ['analyze', 'example.com/m/...']], /not an import path/],
    ['a file', () => [storeModule(), ['patch', 'store/store.go']], /is a file.*\n.*give store/],
    ['no Go code', () => [tree({ 'a.txt': '' }), ['optimize']], /no Go /i],
    ['no Go toolchain', () => [storeModule(), ['optimize'], { env: nodeOnly() }], /install/i],
    ['a missing profile', () => [storeModule(), ['analyze', '--profile', 'absent.pprof']], /absent.pprof/],
    [
      'a mistake in the settings',
      () => [storeModule({ '.github/gocc.yml': '\nlables: []' }), ['analyze']],
      /gocc.yml:2:1: .*"labels"/,
    ],
    [
      'a place to save that is a file',
      () => [storeModule(), ['optimize', '--save', 'go.mod']],
      /Cannot save to go.mod/,
    ],
    [
      'code that does not build',
      () => [tree({ 'go.mod': goMod('m'), 'a.go': `${STORE}\nvar x int = "text"\n` }), ['optimize']],
      /does not build[^]*a.go:\d+/,
    ],
  ])('%s', async (_name, setUp, message) => {
    const { exitCode, stdout, stderr } = await gocc(...setUp());
    expect({ exitCode, stdout }).toEqual({ exitCode: 1, stdout: '' });
    expect(stderr).toMatch(message);
    expect(stderr).toMatch(/^gocc: .+\n {2}\S/m);
    expect(stderr).not.toMatch(/\n\s+at |may be a bug/);
  });
});
