import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { gainOf } from '../../src/compare/gains.js';
import { rowOf } from '../../src/compare/rows.js';
import { criticalT, trimmedMean } from '../../src/compare/statistics.js';
import { coreCounts } from '../../src/run/machine.js';

test.each([
  [0.05, { 1: 12.706, 2: 4.303, 3: 3.182, 5: 2.571, 10: 2.228, 30: 2.042, 120: 1.98 }],
  [0.001, { 3: 12.924, 4: 8.61, 9: 4.781, 60: 3.46 }],
])("Student's t has the critical values of the published two-sided table at %f", (alpha, table) => {
  for (const [freedom, value] of Object.entries(table)) expect(criticalT(alpha, Number(freedom))).toBeCloseTo(value, 3);
});

test('the trimmed mean of a sample worked by hand, with one wild round', () => {
  // Winsorized: 3 3 3 4 5 6 7 8 8 8, whose squares about their mean add up to 42.5. The error is √(42.5 / (6 × 5)).
  const { centre, low, high } = trimmedMean([1, 2, 3, 4, 5, 6, 7, 8, 9, 1000], 0.05);
  expect(centre).toBe(5.5);
  expect([centre - low, high - centre]).toEqual([expect.closeTo(3.06, 2), expect.closeTo(3.06, 2)]);
});

test('core counts double, and end with all cores', () => {
  expect([1, 2, 6, 16].map(coreCounts)).toEqual([[1], [1, 2], [1, 2, 4, 6], [1, 2, 4, 8, 16]]);
});

const POLICY = { tolerance: 0.05, worstCaseTolerance: 0.2, minEffect: 0.05 };

function row(pairs: number[][], { unit = 'ns/op', role = 'guard', targets = 1, ...subject } = {}) {
  const reading = (value) => ({ name: 'BenchmarkA', unit, value, iterations: 1, bytesPerOp: 0, allocsPerOp: 0 });
  return rowOf(
    {
      subject: { package: 'p', cpus: 2, derived: false, generated: false, mutexes: new Set('a'), ...subject },
      pairs: pairs.map(([before, after]) => ({ before: reading(before), after: reading(after) })),
    },
    { role, targets, patched: ['a'], policy: POLICY },
  );
}
const around = (speedup: number, spread = 0.01) =>
  Array.from({ length: 20 }, (_, index) => [100 * speedup * Math.exp(spread * Math.sin(index * 2.4)), 100]);

describe('a row', () => {
  test('has times, ratio, interval, p and label that agree', () => {
    const pair = fc.tuple(fc.integer({ min: 60, max: 200 }), fc.integer({ min: 80, max: 130 }));
    const rows = fc.tuple(
      fc.array(pair, { minLength: 6, maxLength: 40, size: 'max' }),
      fc.constantFrom('guard', 'target'),
    );
    const labels = new Set();
    const property = fc.property(rows, fc.constantFrom(0.5, 0.8, 1), ([pairs, role], scale) => {
      const scaled = pairs.map(([before, after]) => [before * scale, after]);
      const { nsPerOp, speedup, interval, pValue, label } = row(scaled, { role, targets: 3 });
      const [low, high] = [interval.low, interval.high].map((bound) => Number(bound.toFixed(2)));
      expect(nsPerOp.before / nsPerOp.after).toBeCloseTo(speedup, 9);
      expect(pValue < 0.05).toBe(interval.low > 1 || interval.high < 1);
      expect(label === 'faster').toBe(low > 1 && speedup >= 1.05);
      expect(label === 'slower').toBe(high < 1 && speedup <= 0.95);
      labels.add(label);
    });
    fc.assert(property, { seed: 5, numRuns: 300 });
    expect([...labels]).toEqual(expect.arrayContaining(['faster', 'slower', 'unclear']));
  });

  test.each([
    ['own', around(0.9), {}, 'slower beyond'],
    ['own', around(0.97), {}, 'same within'],
    ['own, and only just past its tolerance', around(0.94, 0.06), {}, 'slower unknown'],
    ['derived', around(0.9), { derived: true }, 'slower within'],
    ['generated', around(0.7), { generated: true }, 'slower beyond'],
    ['out of the reach of the patch', around(0.9), { mutexes: new Set() }, 'slower within'],
    ['noisy', around(1, 0.5), {}, 'unclear unknown'],
  ])('that is %s is judged by its own tolerance, case %#', (_, pairs, subject, expected) => {
    const { label, loss } = row(pairs, subject);
    expect(`${label} ${loss}`).toBe(expected);
  });

  test('is wider as one of many targets, and never as one of many guards', () => {
    const low = (role, targets) => row(around(1.2, 0.1), { role, targets }).interval.low;
    expect(low('target', 20)).toBeLessThan(low('target', 1));
    expect(low('guard', 20)).toBe(low('guard', 1));
  });

  test('of the workload is better when a rate rises, and worse when errors appear', () => {
    expect(row(around(0.5), { unit: 'req/s', isWorkload: true })).toMatchObject({
      label: 'faster',
      workload: { unit: 'req/s', before: expect.closeTo(50, 0), after: expect.closeTo(100) },
    });
    const errors = (after) => row(Array(6).fill([0, after]), { unit: 'errors', isWorkload: true });
    expect([errors(0).label, errors(3).loss]).toEqual(['same', 'beyond']);
  });
});

test.each([
  [1.08, 1, 'shown'],
  [1.08, 1.08, 'layout'],
  [1.08, undefined, 'layout'],
  [1.3, 1.3, 'shown'],
  [1.02, 1, 'none'],
])('a gain of %f on two cores, beside %s on one, is %s', (onTwo, onOne, gain) => {
  const target = row(around(onTwo), { role: 'target' });
  expect(gainOf(target, [target, ...(onOne ? [row(around(onOne), { cpus: 1 })] : [])])).toBe(gain);
});
