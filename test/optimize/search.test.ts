// The search and its verdict, on recorded noise with known effects multiplied in.

import { describe, expect, test } from '@jest/globals';
import { decide } from '../../src/optimize/decide.js';
import { type Model, proposal, replay, SCENARIOS, tally, WITHOUT_RUNTIME } from './replay.js';

const reader = (reads, effects, rest = {}) => ({ reads, effects, ...rest });
const writer = (writes, effects, rest = {}) => ({ writes, effects, ...rest });
/** `a` adds a runtime, and its rival `a-std` does not. */
const proposals = (names: string) =>
  names.split(' ').map((name) => proposal(name, name.endsWith('-std') ? { strategy: WITHOUT_RUNTIME } : {}));
/** A third of the recorded noise, so that effects a few percent apart can be told apart. */
const run = (model: Model, candidates) =>
  replay({ noise: 0.3, ...model }, typeof candidates === 'string' ? proposals(candidates) : candidates);
const summary = ({ verdict, undecided, choices, dropped, offers }) => [
  [`${verdict}${undecided ? '?' : ''}`, ...choices.map(({ id }) => id).sort()].join(' '),
  ...dropped.map(({ id, cause }) => `${id} ${cause}`).sort(),
  ...offers.map((offer) => `offer ${offer.choices.map(({ id }) => id)} needs ${offer.needs}`),
];

test.each<[string, string, Model, string[]]>([
  ['a gain is kept', 'a', { benchmarks: { Get: reader('a', { a: 3 }), Set: writer('a', { a: 0.98 }) } }, ['faster a']],
  [
    'a gain below the least effect is none',
    'a',
    { benchmarks: { Get: reader('a', { a: 1.02 }) } },
    ['no-gain', 'a no-gain'],
  ],
  ['a small gain under contention is kept', 'a', { benchmarks: { Get: reader('a', { a: 1.09 }) } }, ['faster a']],
  [
    'a small gain that one core shows too is put down to layout',
    'a',
    { benchmarks: { Get: reader('a', { a: 1.08 }, { everywhere: true }) } },
    ['no-gain', 'a no-gain'],
  ],
  [
    "a guard's gain proves nothing",
    'a',
    { benchmarks: { Get: reader('a', {}), Set: writer('a', { a: 2 }) } },
    ['no-gain', 'a no-gain'],
  ],
  [
    'a loss with no gain is no offer',
    'a',
    { benchmarks: { Get: reader('a', { a: 0.7 }) } },
    ['regressed', 'a regressed'],
  ],
  [
    'a gain beside a loss is an offer',
    'a',
    { benchmarks: { Get: reader('a', { a: 9 }), Set: writer('a', { a: 0.85 }) } },
    ['regressed', 'a regressed', 'offer a needs loss'],
  ],
  [
    'a derived row may lose more',
    'a',
    { benchmarks: { Get: reader('a', { a: 3 }), Set: writer('a', { a: 0.85 }, { derived: true }) } },
    ['faster a'],
  ],
  [
    'but not when the user set a tolerance',
    'a',
    {
      benchmarks: { Get: reader('a', { a: 3 }), Set: writer('a', { a: 0.85 }, { derived: true }) },
      policy: { worstCaseTolerance: 0.05 },
    },
    ['regressed', 'a regressed', 'offer a needs loss'],
  ],
  ...[
    ['a parallel benchmark may lose a little more on one core', {}, ['faster a']],
    [
      'unless the user set a tolerance',
      { worstCaseTolerance: 0.05 },
      ['regressed', 'a regressed', 'offer a needs loss'],
    ],
  ].map(([name, policy, outcome]) => [
    name,
    'a',
    {
      benchmarks: { Get: reader('a', {}) },
      speedup: ({ cpus }, patch) => (cpus > 1 ? 3 : 0.91) ** patch.length,
      policy,
      noise: 0.2,
    },
    outcome,
  ]),
  [
    'of two mutexes in a slower benchmark, only the one to blame goes',
    'a b',
    { benchmarks: { Get: reader('ab', { a: 2, b: 2 }), Set: writer('ab', { b: 0.8 }) } },
    ['faster a', 'b regressed', 'offer b needs loss'],
  ],
  [
    'of small losses that add up, the largest goes',
    'a b',
    {
      benchmarks: { A: reader('a', { a: 2 }), B: reader('b', { b: 2 }), Set: writer('ab', { a: 0.955, b: 0.975 }) },
      noise: 0.05,
    },
    ['faster b', 'a regressed', 'offer a needs loss'],
  ],
  [
    "a mutex does not ride on another's gain",
    'a b',
    { benchmarks: { Get: reader('ab', { b: 3 }) } },
    ['faster b', 'a no-gain'],
  ],
  [
    "nor is it lost in another's loss",
    'a b',
    { benchmarks: { Get: reader('ab', { a: 1.4, b: 0.5 }) } },
    ['faster a', 'b regressed'],
  ],
  [
    'two mutexes that gain only together both stay',
    'a b',
    { benchmarks: { Get: reader('ab', {}) }, speedup: ({ cpus }, patch) => (patch.length === 2 && cpus > 1 ? 3 : 1) },
    ['faster a b'],
  ],
  [
    'a gain is found although the hottest targets have none',
    'a a-std',
    { benchmarks: { A: reader('a', {}), B: reader('a', {}), C: reader('a', {}), D: reader('a', { a: 2 }) } },
    ['faster a', 'a-std no-gain'],
  ],
  [
    'a strategy with no runtime wins a close race',
    'a a-std',
    { benchmarks: { Get: reader('a', { a: 3, 'a-std': 2.6 }) } },
    ['faster a-std', 'a other-strategy-better'],
  ],
  [
    'and loses to one that is 1.3 times as fast',
    'a a-std',
    { benchmarks: { Get: reader('a', { a: 3, 'a-std': 2 }) } },
    ['faster a', 'a-std other-strategy-better'],
  ],
  [
    'the runner-up takes the place of a winner that slows the writers',
    'a a-std',
    { benchmarks: { Get: reader('a', { a: 3, 'a-std': 3 }), Set: writer('a', { 'a-std': 0.4 }) } },
    ['faster a', 'a-std regressed'],
  ],
  [
    'a rival that only loses does not make "no gain" a regression',
    'a a-std',
    { benchmarks: { Get: reader('a', { 'a-std': 0.7 }) } },
    ['no-gain', 'a no-gain', 'a-std regressed'],
  ],
  [
    'the mutex that fails a check is found among five',
    'a b c d e',
    {
      benchmarks: Object.fromEntries([...'abcde'].map((id) => [id, reader(id, { [id]: 2 })])),
      failsChecks: (patch) => patch.includes('d'),
    },
    ['faster a b c e', 'd checks-failed'],
  ],
  [
    'of two that fail only together, one stays',
    'a b',
    { benchmarks: { A: reader('a', { a: 3 }), B: reader('b', { b: 2 }) }, failsChecks: (patch) => patch.length === 2 },
    ['faster a', 'b checks-failed'],
  ],
  [
    'what fails a check is not offered',
    'a',
    { benchmarks: { Get: reader('a', { a: 3 }), Set: writer('a', { a: 0.5 }) }, failsChecks: () => true },
    ['regressed', 'a regressed'],
  ],
  [
    'nothing passes',
    'a',
    { benchmarks: { A: reader('a', { a: 2 }) }, failsChecks: () => true },
    ['checks-failed', 'a checks-failed'],
  ],
  [
    'a target that crashes with the patch counts as a failed check',
    'a b',
    {
      benchmarks: { A: reader('a', { a: 2 }), Both: reader('ab', { b: 2 }) },
      failure: ({ benchmark }, patch) => (benchmark === 'Both' && patch.includes('b') ? 'panics' : undefined),
    },
    ['faster a', 'b checks-failed'],
  ],
  [
    'and so does a guard',
    'a b',
    {
      benchmarks: { A: reader('a', { a: 2 }), B: reader('b', { b: 2 }), Set: writer('ab', {}) },
      failure: ({ benchmark }, patch) => (benchmark === 'Set' && patch.includes('b') ? 'panics' : undefined),
    },
    ['faster a', 'b checks-failed'],
  ],
  [
    'one failed launch leaves a doubt',
    'a',
    {
      benchmarks: { Get: reader('a', { a: 2 }), Set: writer('a', {}) },
      failure: ({ benchmark }, _, launches) => (benchmark === 'Set' && launches === 3 ? 'panics' : undefined),
    },
    ['faster? a'],
  ],
  [
    'a patch that wins its benchmark and leaves the workload as it was is no gain',
    'a',
    { benchmarks: { Get: reader('a', { a: 3 }), Load: reader('a', {}, { isWorkload: true }) } },
    ['no-gain', 'a no-gain'],
  ],
  [
    'a gain in the workload needs no benchmark, and keeps only what causes it',
    'a b',
    { benchmarks: { Get: reader('a', { a: 3 }), Load: reader('ab', { b: 1.3 }, { isWorkload: true }) } },
    ['faster b', 'a no-gain'],
  ],
])('%s', async (_, names, model, expected) => {
  expect(summary(await run(model, names))).toEqual(expected);
});

test('a patch is verified once, after its rivals are weeded out, and clear rows stop at once', async () => {
  const benchmarks = { A: reader('a', { a: 4, 'a-std': 2 }), B: reader('b', { b: 2 }), C: reader('c', {}) };
  const { log, rows } = await run({ benchmarks, noise: 0.1 }, 'a a-std b c');
  expect([log.verified, log.layouts]).toEqual([['a,b'], 1]);
  expect(Math.max(...rows.map(({ rounds }) => rounds))).toBe(10);
});

test('beside a workload that stays as it was, the table shows the benchmark that wins', async () => {
  const benchmarks = { Get: reader('a', { a: 3 }), Load: reader('a', {}, { isWorkload: true }) };
  const { verdict, rows } = await run({ benchmarks, noise: 3 }, 'a');
  expect([verdict, rows.find(({ benchmark }) => benchmark === 'Get').label]).toEqual(['no-gain', 'faster']);
});

test('a gain that fresh rounds do not confirm is not claimed', async () => {
  let launches = 0;
  const speedup = (_, patch) => (launches++ < 12 && patch.includes('a') ? 1.5 : 1);
  const result = await run({ benchmarks: { Get: reader('a', {}) }, speedup }, 'a a-std');
  expect(summary(result)).toEqual(['no-gain', 'a no-gain', 'a-std no-gain']);
});

describe('the budget', () => {
  const noisy = { benchmarks: { Get: reader('a', { a: 1.2 }) }, noise: 8 };

  test('is spent on an undecided target, which is then called undecided', async () => {
    const result = await run({ ...noisy, budgetSeconds: 2 }, 'a');
    expect(summary(result)).toEqual(['no-gain?', 'a undecided']);
    expect(result.seconds).toBeCloseTo(2, 0);
  });

  test('is a ceiling: with more, the same target is decided and the rest is left', async () => {
    const { verdict, seconds } = await run({ ...noisy, budgetSeconds: 3600 }, 'a');
    expect(verdict).toBe('faster');
    expect(seconds).toBeLessThan(1800);
  });

  test('leaves a doubt when a guard does not fit, and names it', async () => {
    const benchmarks = {
      Get: reader('a', { a: 3 }),
      Set: writer('a', {}),
      Slow: writer('a', { a: 0.5 }, { seconds: 9 }),
    };
    const result = await run({ benchmarks, budgetSeconds: 20 }, 'a');
    expect(summary(result)).toEqual(['faster? a']);
    expect(result.skippedGuards).toMatchObject([{ benchmark: 'Slow', reason: 'did not fit in the time budget' }]);
  });
});

describe('an offer', () => {
  const benchmarks = { Get: reader('a', { a: 2 }), Set: writer('a', { a: 0.42 }), Other: reader('b', { b: 2 }) };

  test('for a loss says how many reads pay for a write, and its flags accept it', async () => {
    const [offer] = (await run({ benchmarks, noise: 0.05 }, 'a')).offers;
    // A read saves 50 ns and a write loses 138.
    expect(offer).toMatchObject({ readsPerWrite: 3, tolerance: 0.6, flags: ['--tolerance', '60'] });
    const policy = { tolerance: offer.tolerance, worstCaseTolerance: offer.tolerance };
    expect(summary(await run({ benchmarks, policy, noise: 0.05, seed: 2 }, 'a'))).toEqual(['faster a']);
  });

  test('is verified and measured on top of the patch, and lists all that it needs', async () => {
    const result = await run({ benchmarks }, [proposal('a', { needs: ['no-wait', 'exported'] }), proposal('b')]);
    expect(summary(result)).toEqual(['faster b', 'offer a needs loss,exported,no-wait']);
    expect(result.offers[0].flags.slice(2)).toEqual(['--allow-exported', '--assume', 'no-wait']);
    expect(result.log.verified).toEqual(['b', 'a,b']);
  });

  test('needs a gain', async () => {
    const result = await run({ benchmarks: { Get: reader('a', {}) } }, [proposal('a', { needs: ['exported'] })]);
    expect(result.offers).toEqual([]);
  });
});

test("generated rows justify a pull request only with the user's own profile", async () => {
  const result = await run({ benchmarks: { Get: reader('a', { a: 3 }, { generated: true, test: 'TestGet' }) } }, 'a');
  const withProfile = (origin, hot) =>
    decide({ ...result, ranking: { profiles: [{ origin }], sections: [{ id: 'a', hot }] } }).pullRequest;
  expect([result.verdict, result.pullRequest.why]).toEqual(['faster', 'generated-only']);
  expect([withProfile('recorded', true), withProfile('given', false), withProfile('given', true)]).toEqual([
    { justified: false, why: 'generated-only' },
    { justified: false, why: 'generated-only' },
    { justified: true },
  ]);
});

describe('in 100 runs on the whole recorded noise, with 66 rows', () => {
  test('a 0.88× loss in one row seldom ends in a plain "faster"', async () => {
    expect((await tally(SCENARIOS['A 0.88× loss in one row, beside a 3× gain'], 100)).faster).toBeLessThanOrEqual(5);
  });

  test('a lone 1.2× gain is found', async () => {
    const counts = await tally(SCENARIOS['A lone 1.2× gain'], 100);
    expect(counts.faster + counts['faster?']).toBeGreaterThanOrEqual(95);
  });

  test('no change is not called faster', async () => {
    const counts = await tally(SCENARIOS['No change'], 100);
    expect(counts.faster + counts['faster?']).toBeLessThanOrEqual(1);
  });
});
