// The whole pipeline with real Go. The benchmarks report times of their own making, which depend on whether the mutex
// is patched, so that no test rests on a clock.

import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { optimize } from '../../src/optimize/optimize.js';
import { rewrite } from '../../src/strategies/rewrite.js';
import { buildCache } from '../measure/open.js';
import { contentsOf, goMod, tree } from '../support/go-tree.js';

const store = (type: string) => `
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
`;

const benchmark = (type: string, call: string, speedup: number, times = '1') => `
func Benchmark${type}${call.replace(/\(.*/, '')}(b *testing.B) {
	var s ${type}
	for i := 0; i < ${times}; i++ {
		s.${call}
	}
	report(b, "${type}", ${speedup})
}
`;

/** The tests learn whether they run patched from the embedded source, in which the mutex follows its owner's name. */
const SUPPORT = `package m

import (
	"embed"
	"os"
	"regexp"
	"testing"
)

//go:embed m*.go
var sources embed.FS

var patchedOwners = func() map[string]bool {
	owners := map[string]bool{}
	for _, name := range []string{"m.go", "m_test.go"} {
		text, _ := sources.ReadFile(name)
		for _, match := range regexp.MustCompile("([A-Z][A-Za-z]+).*\\n.*mu optilib").FindAllSubmatch(text, -1) {
			owners[string(match[1])] = true
		}
	}
	return owners
}()

func report(b *testing.B, owner string, speedup float64) {
	if !patchedOwners[owner] || os.Getenv("GOCC_ELISION") == "off" {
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

const QUICK = { cpus: [2], budgetSeconds: 29, threshold: 0, strategy: 'portable' } as const;
const causes = ({ dropped }) => dropped.map(({ mutex, cause }) => `${mutex.replace(/.*\/m\./, '')} ${cause}`);

test('in the sandbox, only the mutex that gains, harms nothing and passes the tests is published', async () => {
  const tests = [
    benchmark('Good', 'Get()', 3, 'b.N'),
    benchmark('Lossy', 'Get()', 3),
    benchmark('Lossy', 'Set(1)', 0.85),
    benchmark('Tested', 'Get()', 3),
    'func TestOriginal(t *testing.T) { if patchedOwners["Tested"] { t.Error("patched") } }\n',
  ];
  const dir = module(['Good', 'Lossy', 'Tested', 'Unused'], tests.join(''));
  const [before, tempDir] = [contentsOf(dir), tree()];
  const result = await optimize(dir, { ...QUICK, sandbox: true, buildCache, tempDir });

  expect(result).toMatchObject({ verdict: 'faster', pullRequest: { justified: true }, machine: { sandboxed: true } });
  expect(causes(result)).toEqual(['Tested.mu checks-failed', 'Lossy.mu regressed', 'Unused.mu no-benchmark']);
  expect(result.dropped[0].failures).toEqual([expect.stringContaining('TestOriginal')]);
  expect(result.checks.map(({ status }) => status)).toEqual(['passed', 'passed', 'passed', 'passed']);
  const gains = result.rows.filter((row) => row.significant);
  expect(gains.map((row) => [row.benchmark, row.derived, row.speedup.toFixed(2)])).toEqual([
    ['BenchmarkGoodGet', false, '3.00'],
    ['BenchmarkGoodGet', true, '3.00'],
  ]);
  expect(result.raw.after.match(/^BenchmarkGoodGet-2\t\d+\t33.33 ns\/op/gm)).toHaveLength(gains[0].rounds);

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
	mu.RLock()
	_ = patchedOwners["key"]
	mu.RUnlock()
	report(b, "BenchmarkOwnLock", 1.2)
}
`,
  });
  const wrapper = ['/bin/sh', '-c', `echo $1 $2 >>${log}; exec "$@"`, 'sh'];
  const result = await optimize(dir, { ...QUICK, tests: true, wrapper });
  expect(result).toMatchObject({ verdict: 'faster', pullRequest: { justified: false, why: 'test-code-only' } });
  expect(readFileSync(log, 'utf8')).toMatch(/probe\n.*-test.list.*m\.test -test/s);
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

  test('a benchmark that barely touches one mutex does not hide that another has none', async () => {
    const dir = module(['Cold', 'Unused'], benchmark('Cold', 'Get()', 1));
    const result = await optimize(dir, { ...QUICK, threshold: 0.5 });
    expect([result.verdict, causes(result)]).toEqual(['no-benchmarks', ['Unused.mu no-benchmark']]);
    expect(result.skeleton.source.match(/Benchmark\w+/g)).toEqual(['BenchmarkUnusedGetParallel']);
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

test('an abort while a benchmark runs leaves no file behind', async () => {
  const [controller, tempDir] = [new AbortController(), tree()];
  const onProgress = ({ stage }) => stage === 'profile' && setTimeout(() => controller.abort(new Error('enough')), 10);
  const dir = module(['Store'], benchmark('Store', 'Get()', 1));
  await expect(optimize(dir, { ...QUICK, tempDir, onProgress, signal: controller.signal })).rejects.toThrow('enough');
  expect(readdirSync(tempDir)).toEqual([]);
});
