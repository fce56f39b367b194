import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { analyze } from '../../src/strategies/analyze.js';
import { Budget } from '../../src/benchmarks/benchmark.js';
import { formatResult, parseOutput } from '../../src/benchmarks/benchmark-format.js';
import { exactPattern, selects, splitPattern } from '../../src/run/patterns.js';
import { Build } from '../../src/benchmarks/build.js';
import { calibrate } from '../../src/benchmarks/calibrate.js';
import { findBenchmarks } from '../../src/benchmarks/find.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { openProject } from './open.js';

const dir = join(PACKAGE_ROOT, 'test/fixtures/measure/shapes');
let analysis, project, survey, take;

beforeAll(async () => {
  analysis = await analyze(dir);
  project = await openProject(dir);
  const mutexes = new Set(analysis.mutexes.map(({ id }) => id));
  const sections = new Set(analysis.sections.map(({ id }) => id));
  take = (bench) =>
    findBenchmarks(project, analysis, { sections, mutexes, bench, cpus: [1, 2], budget: new Budget(600) });
  survey = await take('.');
});

const short = (name: string) => name.replace('Benchmark', '');

test('every shape of timed loop gets a parallel variant, beside its serial benchmark', () => {
  const names = (derived) => survey.benchmarks.filter((b) => b.derived === derived).map(({ name }) => short(name));
  const modern = project.runner.goMinor >= 24 ? ['Range', 'Loop', 'KeepsResults'] : [];
  expect(names(true).sort()).toEqual(['Sink', 'EachIndexOnce', 'Sub/f(x)_1.5', 'Sub/helper', ...modern].sort());
  expect(names(false)).toEqual(
    expect.arrayContaining([...names(true), 'Racy', 'Labelled', 'StopsEarly', 'AlreadyParallel']),
  );
});

test('a benchmark that cannot be timed, and a variant that races, fails or does not compile, is named', () => {
  expect(survey.skipped.map(({ benchmark, derived, reason }) => [short(benchmark), derived, reason]).sort()).toEqual([
    ['CountsItsTurns', true, expect.stringMatching(/^fails \(shapes_test.go:\d+: lost count\) when run in parallel$/)],
    ['HidesItsTime', false, 'reports no ns/op'],
    ['IgnoresN', false, 'cannot be timed, because its time does not grow with b.N'],
    ['Panics', false, 'fails (panic: out of order) without any patch'],
    ['Racy', true, 'races when run in parallel'],
    ['Skips', false, 'skips itself (set RATES=1)'],
  ]);
  expect([...project.notes]).toEqual([expect.stringMatching(/loop at shapes_test.go:\d+ does not compile/)]);
});

test('each benchmark knows the sections that its timed loop runs', () => {
  const functionsOf = (name) => {
    const { sections } = survey.benchmarks.find((benchmark) => short(benchmark.name) === name);
    return analysis.sections.filter(({ id }) => sections.has(id)).map((section) => section.function);
  };
  const [get, add] = [['(*Table).Get'], ['(*Table).Add']];
  expect(['Sink', 'EachIndexOnce', 'Cores/readers-2', 'NoLock'].map(functionsOf)).toEqual([get, add, get, []]);
});

test('the pattern selects as that of go test does, and a bad one is a clear error', async () => {
  const { benchmarks } = await take('Sub/help|NoLock');
  expect(benchmarks.filter(({ derived }) => !derived).map(({ name }) => short(name))).toEqual(['Sub/helper', 'NoLock']);
  await expect(take('Get(')).rejects.toThrow('The benchmark pattern Get( is not a regular expression');
});

test('each benchmark knows whether it is serial, and at which core counts it exists', () => {
  const own = (name) => survey.benchmarks.find((benchmark) => short(benchmark.name) === name && !benchmark.derived);
  expect(['Sink', 'Labelled', 'Cores/readers-2'].map((name) => own(name).serial)).toEqual([true, true, false]);
  expect(['Sub/f(x)_1.5', 'Cores/readers-2'].map((name) => own(name).cpus)).toEqual([undefined, [2]]);
});

test('the parallel form of a b.Loop benchmark keeps the work whose result is unused', async () => {
  // Elsewhere the constant is not stored in one piece.
  if (project.runner.goMinor < 24 || process.arch !== 'x64') return;
  const target = { package: project.packages[0], derived: true };
  const build = new Build(project, []);
  await build.prepare([target]);
  const constant = Buffer.from('6c3a9f1d57e2b481', 'hex').reverse();
  expect(readFileSync(build.binariesOf(target).paths[0]).includes(constant)).toBe(true);
});

test("Go's benchmark format survives other output, other metrics and names that end like a core count", () => {
  const stdout =
    'BenchmarkA/n-2\nnoiseBenchmarkA/n-2-2  \t  100\t  12.5 ns/op\t 8.0 MB/s\t 16 B/op\t 1 allocs/op\nPASS\n';
  const timing = { iterations: 100, nsPerOp: 12.5, bytesPerOp: 16, allocsPerOp: 1 };
  expect([...parseOutput(stdout, 2).results]).toEqual([['BenchmarkA/n-2', timing]]);
  expect([...parseOutput(formatResult('BenchmarkA/n-1', 1, timing), 1).results]).toEqual([['BenchmarkA/n-1', timing]]);
});

test('patterns split and quote as the testing package expects', () => {
  expect(splitPattern('Get/(a|b)|Set[/|]\\/')).toEqual([['Get', '(a|b)'], ['Set[/|]\\/']]);
  const patterns = ['Gen', 'Gen/Get$', 'Other|(?i)gen', 'Gen/Get/serial', 'Gen/Set', 'Get'];
  expect(patterns.map((pattern) => selects(pattern, 'Generated/Get'))).toEqual([true, true, true, true, false, false]);
  expect(exactPattern('BenchmarkA/f(x)|1.5')).toBe('^BenchmarkA$/^f\\(x\\)\\|1\\.5$');
});

test.each([
  ['a fast loop', 20, (n) => 900 + 12 * n],
  ['a slow loop', 40, (n) => 8e6 * n],
  ['a loop that first starts 10,000 goroutines', 50, (n) => 1e7 + Math.floor(n / 1e4) * 1e4 * 40],
])('%s gets a count that fills its round, in a few probes', (_, roundMs, totalNs) => {
  let [step, probes] = [{ probe: 1 }, 0];
  for (; 'probe' in step; probes++) {
    step = calibrate(totalNs(1), { iterations: step.probe, nsPerOp: totalNs(step.probe) / step.probe }, roundMs);
  }
  expect(probes).toBeLessThanOrEqual(5);
  expect(Math.abs(totalNs(Math.ceil((roundMs * 1e6) / step.nsPerOp)) / (roundMs * 1e6) - 1)).toBeLessThan(0.25);
});
