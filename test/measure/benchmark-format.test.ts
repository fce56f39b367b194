import { describe, expect, test } from '@jest/globals';
import { exactPattern, formatResult, parseOutput, splitPattern } from '../../src/benchmarks/benchmark-format.js';
import { coreCounts } from '../../src/run/machine.js';

test('core counts double, and end with all cores', () => {
  expect([1, 2, 6, 16].map(coreCounts)).toEqual([[1], [1, 2], [1, 2, 4, 6], [1, 2, 4, 8, 16]]);
});

describe("Go's benchmark format", () => {
  test('survives other output, other metrics and names that end like a core count', () => {
    const stdout =
      'BenchmarkA/n-2\nnoiseBenchmarkA/n-2-2  \t  100\t  12.5 ns/op\t 8.0 MB/s\t 16 B/op\t 1 allocs/op\nPASS\n';
    const timing = { iterations: 100, nsPerOp: 12.5, bytesPerOp: 16, allocsPerOp: 1 };
    expect([...parseOutput(stdout, 2).results]).toEqual([['BenchmarkA/n-2', timing]]);
    expect([...parseOutput(formatResult('BenchmarkA/n-1', 1, timing), 1).results]).toEqual([
      ['BenchmarkA/n-1', timing],
    ]);
  });

  test('patterns split and quote as the testing package expects', () => {
    expect(splitPattern('Get/(a|b)|Set[/|]\\/')).toEqual([['Get', '(a|b)'], ['Set[/|]\\/']]);
    expect(exactPattern('BenchmarkA/f(x)|1.5')).toBe('^BenchmarkA$/^f\\(x\\)\\|1\\.5$');
  });
});
