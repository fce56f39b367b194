import { beforeAll, expect, test } from '@jest/globals';
import { Budget, runOne } from '../../src/benchmarks/benchmark.js';
import { Build } from '../../src/benchmarks/build.js';
import { findBenchmarks } from '../../src/benchmarks/find.js';
import { groupByCost, readsPerWrite } from '../../src/benchmarks/generate/choose.js';
import { analyze } from '../../src/strategies/analyze.js';
import { contentsOf, fixturePath } from '../support/go-tree.js';
import { openProject } from './open.js';

const dir = fixturePath('measure/calls');
const untouched = contentsOf(dir);
let analysis, project, find, found;

const short = (name: string) => name.replace('BenchmarkGenerated/', '');
const named = (name: string) => found.benchmarks.find((benchmark) => short(benchmark.name) === name);

beforeAll(async () => {
  analysis = await analyze(dir);
  project = await openProject(dir, {}, ['.', 'tests']);
  const candidates = analysis.sections.filter((section) => !/Set|Touch/.test(section.function));
  const reach = { sections: new Set(candidates.map(({ id }) => id)), mutexes: new Set(candidates.map((s) => s.mutex)) };
  find = (bench) => findBenchmarks(project, analysis, { ...reach, bench, cpus: [1, 2], budget: new Budget(600) });
  found = await find('.');
}, 300_000);

test('tables, suites, examples, generic code and tests in another module give targets and guards', () => {
  const rows = found.benchmarks.map(({ name, generated: { role, test, inputs } }) => [short(name), role, test, inputs]);
  expect(rows.sort()).toEqual([
    ['Cache.Lookup', 'parallel', 'TestPlain', 1],
    ['Cache.Lookup/for=calls.Ranked', 'parallel', 'TestRanked', 1],
    ['Cache.Lookup/serial', 'serial', 'TestPlain', 1],
    ['Holder.Limit', 'parallel', 'TestLimit', 1],
    ['Holder.Limit/serial', 'serial', 'TestLimit', 1],
    ['Holder.Limit/with=SetLimit', 'mixed', 'TestLimit', 1],
    ['NameOf', 'parallel', 'ExampleNameOf', 2],
    ['NameOf/serial', 'serial', 'ExampleNameOf', 2],
    ['Patterns.Compiled', 'parallel', 'TestSuite/TestCompiles', 1],
    ['Patterns.Compiled/serial', 'serial', 'TestSuite/TestCompiles', 1],
    ['Store.Get', 'parallel', 'TestTable/large', 16],
    ['Store.Get/serial', 'serial', 'TestTable/large', 16],
    ['Store.Get/with=Set', 'mixed', 'TestTable/large', 16],
    ['Store.Touch', 'reader', 'TestTable/large', 1],
  ]);
  expect(contentsOf(dir)).toEqual(untouched);
});

test('a benchmark knows the section beneath its exported call', () => {
  const sections = analysis.sections.filter(({ id }) => named('Store.Get/with=Set').sections.has(id));
  expect(sections.map((section) => section.function)).toEqual([expect.stringMatching(/find$/)]);
});

test('a call or a test that would give a false benchmark is named, with the reason', () => {
  expect(Object.fromEntries(found.skipped.map(({ benchmark, reason }) => [short(benchmark), reason]))).toEqual({
    TestFailing: expect.stringMatching(/^gave no benchmark, because it fails \(traps_test.go:\d+: out of order\)$/),
    'Traps.CallsBack': 'calls code of the test',
    'Traps.Counts': 'gives another result each time, so it is no read',
    'Traps.Drains': 'changes its arguments',
    'Traps.Fails': 'only fails in the tests',
    'Traps.Grows': 'grows its state each time',
    'Traps.Holds': 'returns with its lock held',
    'Traps.Misses': 'finds nothing in any test',
    'Traps.Online': 'is made by a test that uses the network',
    'Traps.Prints': expect.stringMatching(/^prints each time/),
    'Traps.Races': 'races when run in parallel',
    Unshared: expect.stringMatching(/^locks another mutex each time/),
  });
});

test('a patched build times the patched code, mixes in its writer, and refuses to time a miss', async () => {
  const after = untouched['store.go']
    .replace('recent K', 'recent K\n\tsets   int')
    .replace('s.items[key] = value', 's.items[key] = value\n\tif s.sets++; s.sets > 50 { s.items = map[K]V{} }')
    .replace('return value, ok', 'sink = make([]byte, 64)\n\treturn value, ok')
    .concat('\nvar sink []byte\n');
  const build = new Build(project, [{ file: 'store.go', after }]);
  await build.prepare([named('Store.Get')]);
  const run = (name) => runOne(build, named(name), { cpus: 1, limitSeconds: 30 });
  expect((await run('Store.Get')).timing).toMatchObject({ allocsPerOp: 1, bytesPerOp: 64 });
  expect((await run('Store.Get/with=Set')).failure).toBe('stops giving its result while it is timed');
});

test('a pattern that names no generated benchmark generates none', async () => {
  expect(await find('Own')).toMatchObject({ benchmarks: [], skipped: [] });
});

test('the cheapest inputs never stand alone for a call that usually costs more', () => {
  const costs = (...ns) =>
    Object.values(groupByCost(ns.map((one) => ({ ns: one })))).map((group) => group.map((t) => t.ns));
  expect(costs(10, 12, 900, 14)).toEqual([[10, 12, 14], []]);
  expect(costs(10, 900, 1000, 1100, 90_000)).toEqual([[10], [900, 1000, 1100]]);
});

test('a slow writer is mixed in less often', () => {
  expect([readsPerWrite(10, 30), readsPerWrite(10, 2000), readsPerWrite(10, 80_000)]).toEqual([100, 1000, 100_000]);
});
