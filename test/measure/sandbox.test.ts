import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { runBenchmarks } from '../../src/benchmarks/benchmark.js';
import { Build } from '../../src/benchmarks/build.js';
import { DEFAULT_LIMITS } from '../../src/run/limits.js';
import { runProcess } from '../../src/run/process.js';
import { Sandbox } from '../../src/run/sandbox.js';
import { goMod, tree } from '../support/go-tree.js';
import { until } from '../support/until.js';
import { openProject } from './open.js';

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
  const confinement = sandbox ? { confineTo: dir, goEnv: { GOMODCACHE: tree() } } : {};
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
