import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { analyze } from '../../src/strategies/analyze.js';
import { Budget } from '../../src/benchmarks/benchmark.js';
import { markLocks } from '../../src/benchmarks/marks.js';
import { Survey } from '../../src/benchmarks/survey.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { openProject } from './open.js';

const dir = join(PACKAGE_ROOT, 'test/fixtures/measure/shapes');
let analysis, project, survey, take;

beforeAll(async () => {
  analysis = await analyze(dir);
  project = await openProject(dir);
  const marks = await markLocks(project.copy, analysis, new Set(analysis.mutexes.map(({ id }) => id)));
  take = (bench) => Survey.take(project, marks, project.packages, { bench, cpus: 2, budget: new Budget(600) });
  survey = await take('.');
});

const short = (name: string) => name.replace('Benchmark', '');

test('every shape of timed loop gets a parallel variant, beside its serial benchmark', () => {
  const names = (derived) => survey.benchmarks.filter((b) => b.derived === derived).map(({ name }) => short(name));
  const modern = project.runner.goMinor >= 24 ? ['Range', 'Loop'] : [];
  expect(names(true).sort()).toEqual(['Sink', 'EachIndexOnce', 'Sub/f(x)_1.5', 'Sub/helper', ...modern].sort());
  expect(names(false)).toEqual(expect.arrayContaining([...names(true), 'Racy', 'Labelled', 'AlreadyParallel']));
});

test('a variant that races, fails or does not compile is discarded, with the reason', () => {
  expect(survey.skipped.map(({ benchmark, derived, reason }) => [short(benchmark), derived, reason]).sort()).toEqual([
    ['CountsItsTurns', true, expect.stringMatching(/^fails \(shapes_test.go:\d+: lost count\) when run in parallel$/)],
    ['Panics', false, 'fails (panic: out of order) without any patch'],
    ['Racy', true, 'races when run in parallel'],
  ]);
  expect([...project.notes]).toEqual([expect.stringMatching(/loop at shapes_test.go:\d+ does not compile/)]);
});

test('each benchmark knows the sections that it runs', () => {
  const functionsOf = (name) => {
    const { sections } = survey.benchmarks.find((benchmark) => short(benchmark.name) === name);
    return analysis.sections.filter(({ id }) => sections.has(id)).map((section) => section.function);
  };
  expect(['Sink', 'EachIndexOnce', 'NoLock'].map(functionsOf)).toEqual([['(*Table).Get'], ['(*Table).Add'], []]);
});

test('the pattern selects as that of go test does, and a bad one is a clear error', async () => {
  const { benchmarks } = await take('Sub/help|NoLock');
  expect(benchmarks.filter(({ derived }) => !derived).map(({ name }) => short(name))).toEqual(['Sub/helper', 'NoLock']);
  await expect(take('Get(')).rejects.toThrow('The benchmark pattern Get( is not a regular expression');
});
