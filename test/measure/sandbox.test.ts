import { chmodSync, existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { runBenchmarks } from '../../src/benchmarks/benchmark.js';
import { Build } from '../../src/benchmarks/build.js';
import { DEFAULT_LIMITS } from '../../src/run/limits.js';
import { runProcess } from '../../src/run/process.js';
import { Runner } from '../../src/run/runner.js';
import { howToAllowNamespaces, Sandbox } from '../../src/run/sandbox.js';
import { withScratch } from '../../src/run/scratch.js';
import { goMod, tree } from '../support/go-tree.js';
import { until } from '../support/until.js';
import { buildCache, openProject } from './open.js';

// Every program here is bounded, and ends by itself if no limit stops it.
const source = (secrets: string, port: number) => `package probe

import ("fmt"; "net"; "os"; "os/exec"; "strings"; "testing"; "time")

func report(what string, ok bool) { fmt.Fprintln(os.Stderr, what, ok) }

func BenchmarkLook(b *testing.B) {
	_, err := os.ReadFile("${secrets}/key")
	report("file", err == nil)
	_, err = os.ReadFile("link")
	report("link", err == nil)
	report("variable", os.Getenv("GOCC_TEST_SECRET") != "")
	_, err = net.DialTimeout("tcp", "127.0.0.1:${port}", 5*time.Second)
	report("listener", err == nil)
	report("outside", os.WriteFile("${secrets}/written", nil, 0o600) == nil)
	report("binaries", os.WriteFile(os.Args[0]+".new", nil, 0o600) == nil)
	report("inside", os.WriteFile("written", nil, 0o600) == nil)
}

func BenchmarkTime(b *testing.B) { time.Sleep(30 * time.Second) }

func BenchmarkOutput(b *testing.B) { fmt.Print(strings.Repeat("x", 4<<20)) }

func BenchmarkMemory(b *testing.B) {
	held := strings.Repeat("x", 200<<20)
	time.Sleep(30 * time.Second)
	fmt.Print(held[:1])
}

func BenchmarkProcesses(b *testing.B) {
	for i := 0; i < 16; i++ { exec.Command("sleep", "30").Start() }
	time.Sleep(30 * time.Second)
}
`;

const listener = createServer((socket) => socket.destroy());
const secrets = tree({ key: 'planted' });
let dir: string;

async function prepare(sandbox: boolean) {
  const confinement = sandbox ? { goEnv: { GOMODCACHE: tree() } } : {};
  const project = await openProject(dir, { sandbox, ...confinement });
  const build = new Build(project, []);
  const target = { package: project.packages[0], derived: false };
  await build.prepare([target]);
  const run = (pattern: string, limitSeconds = 60) =>
    runBenchmarks(build, target, { pattern, cpus: 1, benchtime: '1x', limitSeconds });
  return { project, run };
}

function abilities(stderr: string) {
  return [...stderr.matchAll(/^(\w+) true$/gm)].map(([, what]) => what);
}

beforeAll(async () => {
  await new Promise<void>((resolve) => listener.listen(0, '127.0.0.1', resolve));
  process.env.GOCC_TEST_SECRET = 'planted';
  dir = tree({ 'go.mod': goMod('example.com/probe'), 'probe_test.go': source(secrets, listener.address().port) });
  symlinkSync(join(secrets, 'key'), join(dir, 'link'));
});
afterAll(() => listener.close());

describe('in the sandbox', () => {
  let sandboxed;
  beforeAll(async () => {
    sandboxed = await prepare(true);
  });

  test('code sees no secret and no listener, and writes only in its work directory', async () => {
    expect(abilities((await sandboxed.run('Look')).stderr)).toEqual(['inside']);
    expect(existsSync(join(secrets, 'written'))).toBe(false);
    expect(existsSync(join(dir, 'written'))).toBe(false);
  });

  test('a link out of the module is named', () => {
    expect([...sandboxed.project.notes]).toEqual([
      'Symbolic links that lead out of the module were not followed: link.',
    ]);
  });

  test('code can read the build cache, but not write it', async () => {
    const script = `test -r ${buildCache}/README && ! test -w ${buildCache}`;
    expect((await sandboxed.project.runner.shell(script, { cwd: '/' })).ok).toBe(true);
  });

  test('a link that the code plants in its directory is not written through', async () => {
    const { copy } = sandboxed.project;
    symlinkSync(secrets, copy.pathOf('internal'));
    await copy.checkOut([{ file: 'internal/key', after: 'overwritten' }]);
    expect(readFileSync(join(secrets, 'key'), 'utf8')).toBe('planted');
  });

  test.each([
    ['Time', 1, 'time limit of 1 s'],
    ['Output', 60, 'output limit of 1 MiB'],
    ['Memory', 60, 'memory limit of 100 MiB'],
    ['Processes', 60, 'limit of 10 processes'],
  ])('a benchmark is stopped at the limit on %s, and the next one runs', async (name, seconds, limit) => {
    Object.assign(sandboxed.project.runner.limits, { outputMiB: 1, memoryMiB: 100, processes: 10 });
    expect((await sandboxed.run(name, seconds)).failure).toBe(`was stopped at the ${limit}`);
    expect((await sandboxed.run('Look')).failure).toBeUndefined();
  });
});

test('outside the sandbox the same code can do all of that', async () => {
  const { stderr } = await (await prepare(false)).run('Look');
  expect(abilities(stderr)).toEqual(['file', 'link', 'variable', 'listener', 'outside', 'binaries', 'inside']);
});

test('an abort ends the whole process group', async () => {
  const cwd = tree();
  writeFileSync(join(cwd, 'pid'), '');
  const controller = new AbortController();
  const invocation = { argv: ['sh', '-c', 'sleep 60 & echo $! >pid; wait'], cwd, env: process.env };
  const running = runProcess(invocation, { limits: DEFAULT_LIMITS, resources: false, signal: controller.signal });
  const pid = await until('the child', () => readFileSync(join(cwd, 'pid'), 'utf8').trim());
  controller.abort(new Error('enough'));
  await expect(running).rejects.toThrow('enough');
  await until('its end', () => !existsSync(`/proc/${pid}/cwd`));
});

test("the kernel's settings are read-only in the sandbox", async () => {
  const sandbox = await Sandbox.open();
  const { stdout } = await sandbox.run(
    { argv: ['/bin/cat', '/proc/self/mountinfo'], cwd: '/', env: {} },
    { readable: [], writable: [], limits: DEFAULT_LIMITS },
  );
  expect(stdout).toMatch(/ \/proc\/sys ro,/);
});

test("the build's settings reach the sandbox", async () => {
  const settings = { GOFLAGS: '-short', GOAMD64: 'v2', CGO_CFLAGS: '-O1', GOEXPERIMENT: 'fieldtrack' };
  const before = { ...process.env };
  Object.assign(process.env, settings);
  const runner = await Runner.open(tree(), { sandbox: true, buildCache }).finally(() => (process.env = before));
  const { stdout } = await runner.shell('env', { cwd: '/' });
  expect(stdout.split('\n')).toEqual(expect.arrayContaining(Object.entries(settings).map((pair) => pair.join('='))));
});

test('a later run finds the standard library compiled, and cannot change it', async () => {
  const before = { ...process.env };
  process.env.XDG_CACHE_HOME = tree();
  const open = () => Runner.open(tree(), { sandbox: true });
  const [first, second] = await Promise.all([open(), open()]).finally(() => (process.env = before));
  const own = () => tree({ 'module/go.mod': goMod('standard') });
  await first.fillSharedCache(['build', 'unicode/utf8'], own());
  await second.fillSharedCache(['list', 'unicode/utf8'], own());
  const { ok, stderr } = await second.go(['build', '-v', 'unicode/utf8', 'unicode/utf16'], { cwd: '/' });
  expect([ok, stderr]).toEqual([true, 'unicode/utf16\n']);
  await second.lendBuildCache();
  const count = async (test) => (await second.shell(`find -L "$GOCACHE" -type f ${test} | wc -l`, { cwd: '/' })).stdout;
  expect([Number(await count('-readable')) > 0, Number(await count('-writable'))]).toEqual([true, 0]);
});

test("the sandbox's error names the kernel setting that is in the way", () => {
  const ubuntu = tree({ 'kernel/apparmor_restrict_unprivileged_userns': '1\n' });
  expect(howToAllowNamespaces(ubuntu)).toMatch(/^Run `sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0`/);
  const debian = tree({ 'kernel/unprivileged_userns_clone': '0\n' });
  expect(howToAllowNamespaces(debian)).toMatch(/^Run `sudo sysctl -w kernel.unprivileged_userns_clone=1`/);
});

describe('with no sandbox', () => {
  let project;
  const outside = tree();
  beforeAll(async () => {
    const dir = tree({ 'go.mod': goMod('example.com/m'), 'm.go': 'package m', 'data/input': 'first' });
    symlinkSync(outside, join(dir, 'shared'));
    project = await openProject(dir);
  });

  test('a process that leaves its group is ended too', async () => {
    const command =
      "setsid sh -c 'echo $$ >pid; exec sleep 600' >/dev/null 2>&1 & until test -s pid; do sleep 0.01; done; cat pid";
    const pid = (await project.runCommand([], command)).stdout.trim();
    expect(pid).toMatch(/^\d+$/);
    await until('its end', () => !existsSync(`/proc/${pid}/cwd`));
  });

  test('a link through which tests could change real files is named', () => {
    expect([...project.notes]).toEqual([expect.stringMatching(/^Tests can change your own files.*: shared\.$/)]);
  });

  test('a checkout undoes what a command did, and leaves the other files alone', async () => {
    const identity = async () => (await project.runCommand([], 'stat -c "%i %z" go.mod')).stdout;
    const before = await identity();
    const changes = [{ file: 'new/added', after: 'patched' }, { file: 'm.go' }];
    const first = await project.runCommand(changes, 'ls; cat new/added; printf other >data/input; touch data/left');
    expect(first.stdout).toBe('data\ngo.mod\nnew\nshared\npatched');
    const second = await project.runCommand([], 'ls . data; cat data/input');
    expect(second.stdout).toBe('.:\ndata\ngo.mod\nm.go\nshared\n\ndata:\ninput\nfirst');
    expect(await identity()).toBe(before);
  });

  test('a full disk is not taken for code that does not build', async () => {
    const tool = join(tree({ tool: '#!/bin/sh\nexec /bin/echo >/dev/full' }), 'tool');
    chmodSync(tool, 0o700);
    const build = project.runner.go(['build', `-toolexec=${tool}`], { cwd: project.copy.pathOf('.') });
    await expect(build).rejects.toThrow(/^There is no space left in/);
    await expect(withScratch(outside, () => appendFile('/dev/full', 'x'))).rejects.toThrow(
      `no space left in ${outside}`,
    );
  });
});
