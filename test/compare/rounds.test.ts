// The round runner, on programs that only write down when they are launched.

import { describe, expect, test } from '@jest/globals';
import { Budget } from '../../src/benchmarks/benchmark.js';
import { subjectsWhere } from '../../src/compare/measurement.js';
import { Comparison } from '../../src/compare/rounds.js';

function setUp(
  names: string,
  { fails = () => false, seconds = 100, essential = '', figures = () => ['ns/op'], alone } = {},
) {
  const log = [];
  const program = (side) => {
    let linked = 0;
    return {
      prepare: async (_, layouts) => void (linked = Math.max(linked, layouts)),
      launch: async ({ benchmark }, layout) => {
        if (layout >= linked) throw new Error(`layout ${layout} was not linked`);
        const nth = log.filter((entry) => entry.side === side && entry.benchmark === benchmark).length;
        log.push({ side, benchmark, layout });
        if (fails(side, nth)) return { readings: [], failure: 'fails', seconds: 1 };
        const reading = { name: benchmark, value: 100 + nth, iterations: 1, bytesPerOp: 0, allocsPerOp: 0 };
        return { readings: figures(side).map((unit) => ({ ...reading, unit })), seconds: 1 };
      },
    };
  };
  const entries = [...names].map((benchmark) => ({
    subject: { package: 'p', benchmark, cpus: 2, mutexes: new Set(), seconds: 1 },
    role: 'guard',
    essential: essential.includes(benchmark),
  }));
  const keeping = { budget: new Budget(1000), policy: { tolerance: 0.05, minEffect: 0.05 }, alone };
  const comparison = new Comparison({ before: program('before'), after: program('after') }, entries, [], keeping);
  const run = (isOpen = () => false) =>
    comparison.run({ purpose: '', seconds, open: (soFar) => subjectsWhere(soFar, isOpen) });
  return { log, run };
}

test('subjects take turns, and the two sides take turns in going first', async () => {
  const { log, run } = setUp('AB');
  await run();
  const order = log.map(({ benchmark, side }) => `${benchmark}${side === 'before' ? 0 : 1}`).join(' ');
  expect(order).toBe(Array(3).fill('A0 A1 B0 B1 A1 A0 B1 B0').join(' '));
});

test('only an open row goes on, in every layout, and a later stage keeps the earlier rounds', async () => {
  const { log, run } = setUp('AB');
  await run();
  const { rows } = await run((row) => row.benchmark === 'B' && row.rounds < 24);
  expect(rows.map(({ rounds }) => rounds)).toEqual([6, 24]);
  const layouts = (name, side) => log.filter((e) => e.benchmark === name && e.side === side).map((e) => e.layout);
  expect([new Set(layouts('A', 'after')).size, new Set(layouts('B', 'after')).size]).toEqual([1, 4]);
  expect(layouts('B', 'before')).toEqual(layouts('B', 'after'));
});

test('a row that stays open stops at the time, and what does not fit is named unless it is essential', async () => {
  const { log, run } = setUp('ABC', { seconds: 20, essential: 'C' });
  const { rows, skipped } = await run(() => true);
  expect(rows.map(({ benchmark }) => benchmark)).not.toContain('B');
  expect(rows.at(-1)).toMatchObject({ benchmark: 'C', rounds: 6 });
  expect(skipped).toContainEqual({
    subject: expect.objectContaining({ benchmark: 'B' }),
    reason: 'did not fit in the time budget',
  });
  expect(log.length).toBeLessThanOrEqual(24);
});

test('each round runs inside the hook that keeps other work out', async () => {
  const sizes = [];
  const alone = async (timing) => {
    const start = log.length;
    await timing();
    sizes.push(log.length - start);
  };
  const { log, run } = setUp('A', { alone });
  await run();
  expect(sizes).toEqual(Array(6).fill(2));
});

describe('a failed launch', () => {
  test.each([
    ['before', 'without the patch'],
    ['after', 'with the patch'],
  ])('that happens once, %s, costs its round and is named', async (failing, when) => {
    const { rows } = await setUp('A', { fails: (side, nth) => side === failing && nth === 2 }).run();
    expect(rows).toMatchObject([{ rounds: 10, failedLaunch: `fails ${when}` }]);
  });

  test.each([
    [(side) => side === 'after', { broken: [{ reason: 'fails with the patch' }], skipped: [] }],
    [(side, nth) => side === 'after' && nth % 5 === 4, { broken: [{ reason: 'fails with the patch' }], skipped: [] }],
    [(side) => side === 'before', { broken: [], skipped: [{ reason: 'fails without the patch' }] }],
    [
      (side, nth) => nth === (side === 'after' ? 1 : 3),
      { broken: [], skipped: [{ reason: 'fails with and without the patch' }] },
    ],
  ])('that comes back is put down to the side that has it, case %#', async (fails, expected) => {
    expect(await setUp('A', { fails }).run()).toMatchObject({ rows: [], ...expected });
  });

  test('is one that leaves out a figure of the other side', async () => {
    const { broken } = await setUp('A', { figures: (side) => (side === 'after' ? ['req/s'] : ['req/s', 'p99']) }).run();
    expect(broken).toMatchObject([{ reason: 'gives no p99 for A with the patch' }]);
  });
});
