// The whole pipeline with real Go. The benchmarks report times of their own making, which depend on whether the mutex
// is patched, so that no test rests on a clock.

import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { optimize } from '../../src/optimize/optimize.js';
import { launchWorkload } from '../../src/optimize/workload.js';
import { optimizeText } from '../../src/report/optimize/text.js';
import { rewrite } from '../../src/strategies/rewrite.js';
import { gocc } from '../cli/gocc.js';
import { buildCache, openProject } from '../measure/open.js';
import { contentsOf, goMod, tree } from '../support/go-tree.js';
import { isRunning } from '../support/processes.js';
import { until } from '../support/until.js';

const store = (type: string) =>
  `
type ${type} struct {
	mu sync.RWMutex
	n  int
}

func (s *${type}) Get() int {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.n
}

func (s *${type}) Set(n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.n = n
}
`.replaceAll('mu', type === 'Open' ? 'Mu' : 'mu');

const benchmark = (type: string, call: string, speedup: number) => `
func Benchmark${type}${call.replace(/\(.*/, '')}(b *testing.B) {
	var s ${type}
	for i := 0; i < b.N; i++ {
		s.${call}
	}
	report(b, "${type}", ${speedup})
}
`;

/** The tests learn whether they run patched from the embedded source, in which the mutex follows its owner's name. */
const SUPPORT = `package m

import (
	"embed"
	"regexp"
	"testing"
)

//go:embed m*.go
var sources embed.FS

var patchedOwners = func() map[string]bool {
	owners := map[string]bool{}
	for _, name := range []string{"m.go", "m_test.go"} {
		text, _ := sources.ReadFile(name)
		for _, match := range regexp.MustCompile("([A-Z][A-Za-z]+).*\\n.*[Mm]u optilib").FindAllSubmatch(text, -1) {
			owners[string(match[1])] = true
		}
	}
	return owners
}()

func report(b *testing.B, owner string, speedup float64) {
	if !patchedOwners[owner] {
		speedup = 1
	}
	b.ReportMetric(100/speedup, "ns/op")
}
`;

function module(types: string[], tests: string, more: Record<string, string> = {}) {
  return tree({
    'go.mod': goMod('example.com/m'),
    'm.go': `package m\n\nimport "sync"\n${types.map(store).join('')}`,
    'm_test.go': `package m\n\nimport "testing"\n\nvar _ testing.B\n${tests}`,
    'support_test.go': SUPPORT,
    ...more,
  });
}

const QUICK = { cpus: [2], budgetSeconds: 3600, threshold: 0, strategy: 'portable' } as const;
const causes = ({ dropped }) => dropped.map(({ mutex, cause }) => `${mutex.replace(/.*\/m\./, '')} ${cause}`);

test('in the sandbox, only the mutex that gains, harms nothing and passes the tests is published, and two are offered', async () => {
  const tests = [
    benchmark('Good', 'Get()', 3),
    benchmark('Lossy', 'Get()', 3),
    benchmark('Lossy', 'Set(1)', 0.5),
    benchmark('Tested', 'Get()', 3),
    benchmark('Open', 'Get()', 2),
    'func TestOriginal(t *testing.T) { if patchedOwners["Tested"] { t.Error("patched") } }\n',
  ];
  const dir = module(['Good', 'Lossy', 'Tested', 'Open', 'Unused'], tests.join(''));
  const [before, tempDir] = [contentsOf(dir), tree()];
  const result = await optimize(dir, { ...QUICK, sandbox: true, buildCache, tempDir });

  expect(result).toMatchObject({ verdict: 'faster', pullRequest: { justified: true }, machine: { sandboxed: true } });
  expect(causes(result)).toEqual(['Lossy.mu regressed', 'Tested.mu checks-failed', 'Unused.mu no-benchmark']);
  expect(result.dropped[1].failures).toEqual([expect.stringContaining('TestOriginal')]);
  expect(result.checks.map(({ status }) => status)).toEqual(['passed', 'passed', 'passed', 'passed']);
  const gains = result.rows.filter((row) => row.significant);
  expect(gains.map((row) => [row.benchmark, row.role, row.speedup.toFixed(2)])).toEqual([
    ['BenchmarkGoodGet', 'guard', '3.00'],
    ['BenchmarkGoodGet', 'target', '3.00'],
  ]);
  expect(result.raw.after.match(/^BenchmarkGoodGet-2\t\d+\t33.33 ns\/op/gm)).toHaveLength(gains[0].rounds);

  expect(
    result.offers.map(({ flags, readsPerWrite, diff }) => [
      flags,
      readsPerWrite,
      diff.match(/^\+.*optilib\.RWMutex/gm).length,
    ]),
  ).toEqual([
    [['--tolerance', '50'], 2, 2],
    [['--allow-exported'], undefined, 2],
  ]);

  expect([contentsOf(dir), readdirSync(tempDir)]).toEqual([before, []]);
  const copy = JSON.parse(JSON.stringify(result));
  expect((await rewrite(copy.analysis, copy.choices)).diff).toBe(result.diff);
  execFileSync('git', ['apply'], { cwd: dir, input: result.diff });
  expect(readFileSync(join(dir, 'm.go'), 'utf8').match(/optilib\.RWMutex/g)).toHaveLength(1);
}, 400_000);

test("a gain on a benchmark's own lock does not justify a pull request, and binaries run under the wrapper", async () => {
  const log = join(tree(), 'log');
  const dir = module([], '', {
    'm.go': 'package m\n',
    'm_test.go': `package m

import (
	"sync"
	"testing"
)

func BenchmarkOwnLock(b *testing.B) {
	var mu sync.RWMutex
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			mu.RLock()
			_ = patchedOwners["key"]
			mu.RUnlock()
		}
	})
	report(b, "BenchmarkOwnLock", 1.2)
}
`,
  });
  const wrapper = ['/bin/sh', '-c', `echo $1 $2 >>${log}; exec "$@"`, 'sh'];
  const result = await optimize(dir, { ...QUICK, tests: true, wrapper });
  expect(result).toMatchObject({ verdict: 'faster', pullRequest: { justified: false, why: 'test-code-only' } });
  expect(readFileSync(log, 'utf8')).toMatch(/probe\n.*-test.list.*-test.run/s);
});

describe('with nothing to measure', () => {
  test('no benchmark gives a skeleton that compiles', async () => {
    const dir = module(['Store'], benchmark('Store', 'Set(1)', 1));
    const { verdict, skeleton, diff } = await optimize(dir, QUICK);
    expect([verdict, diff]).toEqual(['no-benchmarks', '']);
    writeFileSync(join(dir, skeleton.file), skeleton.source, { flag: 'wx' });
    expect(execFileSync('go', ['test', '-list=Get'], { cwd: dir, encoding: 'utf8' })).toContain(
      'BenchmarkStoreGetParallel',
    );
    expect(execFileSync('gofmt', ['-l', skeleton.file], { cwd: dir, encoding: 'utf8' })).toBe('');
  });

  test('without RTM the htm candidates are listed as not measured', async () => {
    const result = await optimize(module(['Store'], ''), { strategy: 'htm', wrapper: ['/bin/false'] });
    expect([result.verdict, causes(result), result.rows]).toEqual(['no-candidates', ['Store.mu needs-rtm'], []]);
  });

  test('a mutex that is to be skipped is no candidate', async () => {
    const result = await optimize(module(['Store'], ''), { ...QUICK, skipMutexes: ['example.com/m.Store.mu'] });
    expect(result.verdict).toBe('no-candidates');
  });
});

test.each(['bad.go', 'bad_test.go'])(
  'code that does not build, in %s, is an error that names the place',
  async (file) => {
    const dir = module(['Store'], benchmark('Store', 'Get()', 1), { [file]: 'package m\n\nvar _ int = "text"\n' });
    await expect(optimize(dir, QUICK)).rejects.toMatchObject({
      name: 'UserError',
      message: expect.stringMatching(new RegExp(`^The code does not build:\n(./)?${file}:3`)),
    });
  },
);

test('an abort while a benchmark runs ends it, and leaves no file behind', async () => {
  const [controller, tempDir, pidFile] = [new AbortController(), tree(), join(tree(), 'pid')];
  const stall = `package m

import (
	"fmt"
	"os"
	"testing"
	"time"
)

func BenchmarkStall(b *testing.B) {
	os.WriteFile(${JSON.stringify(pidFile)}, []byte(fmt.Sprint(os.Getpid())), 0o600)
	time.Sleep(time.Hour)
}
`;
  const run = optimize(module(['Store'], '', { 'stall_test.go': stall }), {
    ...QUICK,
    tempDir,
    signal: controller.signal,
  });
  const pid = await until('the benchmark', () => existsSync(pidFile) && Number(readFileSync(pidFile, 'utf8')));
  expect(isRunning(pid)).toBe(true);
  controller.abort(new Error('enough'));
  await expect(run).rejects.toThrow('enough');
  expect([isRunning(pid), readdirSync(tempDir)]).toEqual([false, []]);
});

describe('with a workload', () => {
  /** Its rate depends on whether Hot's mutex is patched in the copy that it runs in. */
  const WORKLOAD = `grep -A3 'type Hot' m.go | grep -q optilib && r=300 || r=200; echo "BenchmarkLoad 1 $r req/s 7 p99-ms"`;

  test('only what speeds it up is written, and a second run says that it still pays', async () => {
    const [dir, saved] = [module(['Hot', 'Idle'], ''), tree()];
    const flags = ['optimize', '--strategy', 'portable', '--workload', WORKLOAD, '--save', saved, '--format', 'json'];
    const first = JSON.parse((await gocc(dir, [...flags, '--write'])).stdout);
    expect([first.verdict, causes(first)]).toEqual(['faster', ['Idle.mu no-gain']]);
    expect(first.rows).toMatchObject([
      { benchmark: 'BenchmarkLoad', speedup: expect.closeTo(1.5), label: 'faster', workload: { unit: 'req/s' } },
      { label: 'same', workload: { unit: 'p99-ms' } },
    ]);

    const { stdout, stderr } = await gocc(dir, flags);
    expect(JSON.parse(stdout)).toMatchObject({
      verdict: 'no-gain',
      earlier: [{ mutex: 'example.com/m.Hot.mu', outcome: 'pays' }],
    });
    expect(stderr).toContain('Kept from an earlier run, and no part of these results: patch.diff');
    expect(readFileSync(join(saved, 'patch.diff'), 'utf8')).toBe(first.diff);
  });

  test('nothing is written if a file that the proof read changes during the run', async () => {
    const dir = module(['Hot'], '', { 'helper.go': 'package m\n' });
    const before = readFileSync(join(dir, 'm.go'), 'utf8');
    const editing = `echo '// edited' >> '${dir}/helper.go'; ${WORKLOAD}`;
    const { stdout, stderr, exitCode } = await gocc(dir, [
      'optimize',
      '--strategy=portable',
      '--workload',
      editing,
      '--write',
    ]);
    expect(stdout).toMatch(/^Faster/);
    expect(stderr).toMatch(/helper.go changed/);
    expect([exitCode > 0, readFileSync(join(dir, 'm.go'), 'utf8')]).toEqual([true, before]);
  });

  test.each([
    [
      'echo BenchmarkLoad 1 5 req/s; echo no database >&2; exit 1',
      'no-benchmarks',
      /fails \(its last lines: .*no database\) without any patch/,
    ],
    ['true', 'no-benchmarks', /prints no line like .*it printed nothing/],
    ['echo BenchmarkLoad 1 NaN req/s', 'no-benchmarks', /gives no number/],
    ['! grep -q optilib m.go && echo BenchmarkLoad 1 5 req/s', 'checks-failed', /The workload fails .* with the patch/],
  ])('%s is named, and is no gain', async (workload, verdict, reason) => {
    const result = await optimize(module(['Hot'], ''), { ...QUICK, workload });
    expect(result.verdict).toBe(verdict);
    expect(optimizeText(result, { columns: 500 })).toMatch(reason);
  });

  test('one that hangs is ended at the limit', async () => {
    const project = await openProject(module([], '', { 'm.go': 'package m\n' }));
    const launch = await launchWorkload(project, [], {
      command: 'echo BenchmarkLoad 1 5 req/s; sleep 60',
      limitSeconds: 1,
    });
    expect(launch).toMatchObject({ readings: [], stopped: true, failure: expect.stringContaining('5 req/s') });
  });
});
