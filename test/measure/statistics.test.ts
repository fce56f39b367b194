import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { exactPattern, formatResult, parseResults, splitPattern } from '../../src/benchmarks/benchmark-format.js';
import { coreCounts } from '../../src/run/machine.js';
import { criticalRankSum, hodgesLehmann, holm, roundsNeeded, signedRankTest } from '../../src/compare/statistics.js';

describe('the signed-rank test', () => {
  test.each([
    [0.05, { 5: -1, 6: 0, 8: 3, 10: 8, 12: 13, 15: 25, 20: 52, 25: 89, 30: 137, 50: 434 }],
    [0.01, { 7: -1, 8: 0, 10: 3, 15: 15, 20: 37, 25: 68, 30: 109, 50: 373 }],
  ])('has the critical values of the published two-sided table at %f', (alpha, table) => {
    for (const [n, value] of Object.entries(table)) expect([n, criticalRankSum(Number(n), alpha)]).toEqual([n, value]);
  });

  test("agrees with R's wilcox.test on Hollander and Wolfe's depression scores", () => {
    const first = [1.83, 0.5, 1.62, 2.48, 1.68, 1.88, 1.55, 3.06, 1.3];
    const second = [0.878, 0.647, 0.598, 2.05, 1.06, 1.29, 1.06, 3.14, 1.29];
    const differences = first.map((value, index) => value - second[index]);
    expect(signedRankTest(differences)).toBeCloseTo(0.03906, 5);
    const { centre, low, high } = hodgesLehmann(differences);
    expect([centre, low, high].map((value) => value.toFixed(3))).toEqual(['0.460', '0.010', '0.786']);
  });

  test('equals a count over all changes of sign, with ties and zeros', () => {
    const property = fc.property(fc.array(fc.integer({ min: -4, max: 4 }), { maxLength: 9 }), (all) => {
      const values = all.filter((value) => value !== 0);
      const below = (size) => values.filter((value) => Math.abs(value) < size).length;
      const ranks = values.map((value) => (below(Math.abs(value)) + below(Math.abs(value) + 1) + 1) / 2);
      const distance = (sign) => Math.abs(ranks.reduce((sum, rank, index) => sum + sign(index) * rank, 0));
      const observed = distance((index) => Math.sign(values[index]));
      const flips = Array.from({ length: 2 ** values.length }, (_, bits) => distance((i) => ((bits >> i) & 1) * 2 - 1));
      expect(signedRankTest(all)).toBeCloseTo(flips.filter((value) => value >= observed).length / flips.length, 10);
    });
    fc.assert(property, { seed: 5 });
  });

  test('is not moved by one wild round', () => {
    const { centre } = hodgesLehmann([0.1, 0.11, 0.09, 0.1, 0.12, 0.08, 0.1, 0.1, -3]);
    expect(centre).toBeCloseTo(0.1, 1);
  });
});

test("Holm's correction keeps the order of rows and of p-values", () => {
  expect(holm([0.01, 0.04, 0.03, 0.005, 0.9]).map((p) => p.toFixed(3))).toEqual([
    '0.040',
    '0.090',
    '0.090',
    '0.025',
    '0.900',
  ]);
});

test.each([1, 10, 500])('the least number of rounds lets one of %i rows be significant despite a bad round', (rows) => {
  const differences = Array.from({ length: roundsNeeded(rows) }, (_, index) => (index === 3 ? -4 : index + 1));
  expect(signedRankTest(differences) * rows).toBeLessThan(0.05);
});

test('core counts double, and end with all cores', () => {
  expect([1, 2, 6, 16].map(coreCounts)).toEqual([[1], [1, 2], [1, 2, 4, 6], [1, 2, 4, 8, 16]]);
});

describe("Go's benchmark format", () => {
  test('survives other output, other metrics and names that end like a core count', () => {
    const stdout =
      'BenchmarkA/n-2\nnoiseBenchmarkA/n-2-2  \t  100\t  12.5 ns/op\t 8.0 MB/s\t 16 B/op\t 1 allocs/op\nPASS\n';
    const timing = { iterations: 100, nsPerOp: 12.5, bytesPerOp: 16, allocsPerOp: 1 };
    expect([...parseResults(stdout, 2)]).toEqual([['BenchmarkA/n-2', timing]]);
    expect([...parseResults(formatResult('BenchmarkA/n-1', 1, timing), 1)]).toEqual([['BenchmarkA/n-1', timing]]);
  });

  test('patterns split and quote as the testing package expects', () => {
    expect(splitPattern('Get/(a|b)|Set[/|]\\/')).toEqual([['Get', '(a|b)'], ['Set[/|]\\/']]);
    expect(exactPattern('BenchmarkA/f(x)|1.5')).toBe('^BenchmarkA$/^f\\(x\\)\\|1\\.5$');
  });
});
