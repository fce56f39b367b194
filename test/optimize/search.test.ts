// The search against a model of a program, so that its decisions are tested without timing anything.

import { expect, test } from '@jest/globals';
import { pooled } from '../../src/compare/rounds.js';
import { summarize } from '../../src/compare/rows.js';
import type { Experiments } from '../../src/optimize/lab.js';
import { search } from '../../src/optimize/search.js';
import type { Choice } from '../../src/edit/patch.js';

interface Model {
  /** By benchmark, the speedup that each patched mutex brings. It locks those that it names. `a:htm` overrides `a`. */
  effects: Record<string, Record<string, number>>;
  /** Overrides the product of the effects. */
  speedup?: (benchmark: string, stage: string, patched: string[]) => number | undefined;
  failsChecks?: (patched: string[]) => boolean;
  crashes?: string;
}

const choicesOf = (mutexes: string, strategy = 'portable') =>
  [...mutexes].map((mutex) => ({ mutex, strategy, sections: [mutex] }) as Choice);
const idsOf = (choices: Choice[]) => choices.map(({ mutex }) => mutex);

async function run(model: Model, ...plans: Choice[][]) {
  const log: string[] = [];
  const all = Object.entries(model.effects).map(([name, effects]) => {
    const mutexes = new Set(Object.keys(effects));
    return { name, package: { importPath: 'p' }, derived: false, mutexes, sections: mutexes };
  });
  const speedupOf = (name, stage, choices) =>
    model.speedup?.(name, stage, idsOf(choices)) ??
    choices.reduce(
      (x, c) => x * (model.effects[name][`${c.mutex}:${c.strategy}`] ?? model.effects[name][c.mutex] ?? 1),
      1,
    );
  const compare = async (stage, base, choices, benchmarks) => {
    log.push(`${stage} ${idsOf(choices).join('')}`);
    const crashing = benchmarks.filter((b) => idsOf(choices).includes(model.crashes) && b.mutexes.has(model.crashes));
    const series = benchmarks
      .filter((benchmark) => !crashing.includes(benchmark))
      .map((benchmark) => {
        const ratio =
          speedupOf(benchmark.name, stage, choices) / (base.length ? speedupOf(benchmark.name, stage, base) : 1);
        const timing = (nsPerOp) => ({ iterations: 1, nsPerOp, bytesPerOp: 0, allocsPerOp: 0 });
        const pairs = Array.from({ length: 20 }, (_, i) => ({
          before: timing(100 + Math.sin(i)),
          after: timing(100 / ratio),
        }));
        return { benchmark, cpus: 2, pairs };
      });
    const broken = crashing.map((benchmark) => ({ benchmark, failure: 'fails with the patch' }));
    return { series, rows: summarize(series, idsOf(choices), 0.05), skipped: [], broken };
  };
  const lab: Experiments = {
    verify: async (choices) => {
      log.push(`verify ${idsOf(choices).join('')}`);
      const newFailures = model.failsChecks?.(idsOf(choices)) ? ['TestX'] : [];
      return [
        {
          name: 'test',
          status: newFailures.length ? 'failed' : 'passed',
          packages: 1,
          newFailures,
          oldFailures: [],
          flaky: [],
        },
      ];
    },
    screen: (choices) =>
      compare(
        'screen',
        [],
        choices,
        all.filter((b) => choices.some((c) => b.mutexes.has(c.mutex))),
      ),
    examine: (base, choices, benchmarks) => compare('examine', base, choices, benchmarks),
    confirm: (choices) => compare('confirm', [], choices, all),
    extend: async (choices, comparison, benchmarks) => {
      const series = pooled(comparison.series, (await compare('extend', [], choices, benchmarks)).series);
      return { ...comparison, series, rows: summarize(series, idsOf(choices), 0.05) };
    },
    control: (choices, benchmarks) => compare('control', [], choices, benchmarks),
  };
  const found = await search(lab, plans, { tolerance: 0.05, worstCaseTolerance: 0.2, minEffect: 0.05 });
  const kept = idsOf(found.choices).join('');
  // What is published was verified and then measured, exactly as it is.
  if (found.verdict === 'faster')
    expect(log.filter((step) => !/^(control|extend)/.test(step)).slice(-2)).toEqual([
      `verify ${kept}`,
      `confirm ${kept}`,
    ]);
  const dropped = found.dropped.map(({ mutex, cause }) => `${mutex} ${cause}`);
  return { ...found, outcome: [found.verdict, kept, ...dropped] };
}

test.each<[string, string, Model, string[]]>([
  ['a gain is kept', 'a', { effects: { Get: { a: 3 }, Set: { a: 0.97 } } }, ['faster', 'a']],
  ['a gain below the minimum effect is none', 'a', { effects: { Get: { a: 1.03 } } }, ['no-gain', '', 'a no-gain']],
  [
    'no gain makes up for a loss',
    'a',
    { effects: { Get: { a: 9 }, Set: { a: 0.85 } } },
    ['regressed', '', 'a regressed'],
  ],
  [
    'of two mutexes in a slower benchmark, only the one to blame goes',
    'ab',
    { effects: { Get: { a: 2, b: 2 }, Set: { a: 1, b: 0.8 } } },
    ['faster', 'a', 'b regressed'],
  ],
  [
    'of small losses that add up, the largest goes',
    'ab',
    { effects: { GetA: { a: 2 }, GetB: { b: 2 }, Set: { a: 0.96, b: 0.97 } } },
    ['faster', 'b', 'a regressed'],
  ],
  ["a mutex does not ride on another's gain", 'ab', { effects: { Get: { a: 1, b: 3 } } }, ['faster', 'b', 'a no-gain']],
  [
    'two mutexes that gain only together both stay',
    'ab',
    { effects: { Get: { a: 1, b: 1 } }, speedup: (_, __, patched) => (patched.length === 2 ? 3 : 1) },
    ['faster', 'ab'],
  ],
  [
    'a gain that new rounds do not confirm is not claimed',
    'a',
    { effects: { Get: { a: 1 } }, speedup: (_, stage) => (stage === 'screen' ? 1.3 : 1) },
    ['no-gain', '', 'a no-gain'],
  ],
  ['a small gain that elision causes is kept', 'a', { effects: { Get: { a: 1.1 } } }, ['faster', 'a']],
  [
    'a small gain that stays with elision switched off is not claimed',
    'a',
    { effects: { Get: { a: 1.1 } }, speedup: (_, stage) => (stage === 'control' ? 1 : undefined) },
    ['no-gain', '', 'a no-gain'],
  ],
  [
    'a loss at the edge of the tolerance is forgiven if more rounds show it to be smaller',
    'a',
    {
      effects: { Get: { a: 2 }, Set: { a: 0.949 } },
      speedup: (name, stage) => (name + stage === 'Setextend' ? 0.98 : undefined),
    },
    ['faster', 'a'],
  ],
  [
    'a loss at the edge of the tolerance counts if more rounds repeat it',
    'a',
    { effects: { Get: { a: 2 }, Set: { a: 0.949 } } },
    ['regressed', '', 'a regressed'],
  ],
  [
    'a clear loss gets no second chance',
    'a',
    {
      effects: { Get: { a: 2 }, Set: { a: 0.93 } },
      speedup: (name, stage) => (name + stage === 'Setextend' ? 1 : undefined),
    },
    ['regressed', '', 'a regressed'],
  ],
  [
    'a loss that shows only once is chance',
    'a',
    {
      effects: { Get: { a: 2 }, Set: { a: 1 } },
      speedup: (name, stage) => (name + stage === 'Setscreen' ? 0.8 : undefined),
    },
    ['faster', 'a'],
  ],
  [
    'a loss in the confirming rounds drops its mutex, and the rest is measured again',
    'ab',
    {
      effects: { GetA: { a: 2 }, GetB: { b: 2 }, SetB: { b: 1 } },
      speedup: (name, stage, patched) => (name + stage === 'SetBconfirm' && patched.includes('b') ? 0.8 : undefined),
    },
    ['faster', 'a', 'b regressed'],
  ],
  [
    'a faster benchmark that runs no patched code proves nothing',
    'a',
    {
      effects: { Get: { a: 1 }, Other: {} },
      speedup: (name, stage) => (name === 'Other' || stage === 'screen' ? 2 : 1),
    },
    ['no-gain', '', 'a no-gain'],
  ],
  [
    'the mutex that fails a check is found among five',
    'abcde',
    { effects: Object.fromEntries([...'abcde'].map((id) => [id, { [id]: 2 }])), failsChecks: (p) => p.includes('d') },
    ['faster', 'abce', 'd checks-failed'],
  ],
  [
    'of two that fail only together, one stays',
    'ab',
    { effects: { A: { a: 2 }, B: { b: 2 } }, failsChecks: (patched) => patched.length === 2 },
    ['faster', 'a', 'b checks-failed'],
  ],
  [
    'nothing passes',
    'a',
    { effects: { A: { a: 2 } }, failsChecks: () => true },
    ['checks-failed', '', 'a checks-failed'],
  ],
  [
    'a benchmark that crashes with the patch counts as a failed check',
    'ab',
    { effects: { A: { a: 2 }, Both: { a: 1, b: 2 } }, crashes: 'b' },
    ['faster', 'a', 'b checks-failed'],
  ],
])('%s', async (_, mutexes, model, expected) => {
  expect((await run(model, choicesOf(mutexes))).outcome).toEqual(expected);
});

test('the rows of a regression show its gains and its loss', async () => {
  const { comparison } = await run({ effects: { Get: { a: 9 }, Set: { a: 0.85 } } }, choicesOf('a'));
  expect(comparison.rows.map(({ speedup, significant }) => [speedup.toFixed(2), significant])).toEqual([
    ['9.00', true],
    ['0.85', true],
  ]);
});

test('where both strategies apply, each mutex gets its better one', async () => {
  const effects = { A: { a: 3, 'a:htm': 2 }, B: { b: 2, 'b:htm': 3 }, C: { c: 2 } };
  const { choices, dropped } = await run({ effects }, choicesOf('ab'), choicesOf('abc', 'htm'));
  expect(choices.map(({ mutex, strategy }) => `${mutex} ${strategy}`)).toEqual(['a portable', 'b htm', 'c htm']);
  expect(dropped.map(({ cause }) => cause)).toEqual(['other-strategy-better', 'other-strategy-better']);
});

test('beside a real gain, one that does not depend on elision is shown but not counted', async () => {
  const speedup = (name, stage) => (name === 'Sum' && stage === 'control' ? 1 : undefined);
  const { verdict, comparison, notes } = await run(
    { effects: { Get: { a: 3 }, Sum: { a: 1.2 } }, speedup },
    choicesOf('a'),
  );
  expect(verdict).toBe('faster');
  expect(comparison.rows.map((row) => [row.benchmark, row.speedup.toFixed(1), row.significant])).toEqual([
    ['Get', '3.0', true],
    ['Sum', '1.2', false],
  ]);
  expect(notes).toEqual([expect.stringContaining('Sum is not counted')]);
});
