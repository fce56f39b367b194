// From rounds to the rows of the table, and to the raw results that benchstat reads.

import { geometricMean, median } from 'simple-statistics';
import { formatResult, type Timing } from '../benchmarks/benchmark-format.js';
import type { Machine } from '../run/model.js';
import type { Row, Sides } from './model.js';
import { logRatios, type Series } from './rounds.js';
import { ALPHA, hodgesLehmann, holm, signedRankTest } from './statistics.js';

export function sortSeries(series: Series[]): Series[] {
  const compare = (a: string, b: string): number => Number(a > b) - Number(a < b);
  return series.toSorted(
    (a, b) =>
      compare(a.benchmark.package.importPath, b.benchmark.package.importPath) ||
      compare(a.benchmark.name, b.benchmark.name) ||
      Number(a.benchmark.derived) - Number(b.benchmark.derived) ||
      a.cpus - b.cpus,
  );
}

/** One row for each series, in the same order. `patched` holds the ids of the mutexes in the patch. */
export function summarize(series: Series[], patched: string[], minEffect: number): Row[] {
  const pValues = holm(series.map((entry) => signedRankTest(logRatios(entry))));
  return series.map((entry, index) => {
    const { benchmark, cpus, pairs } = entry;
    const { centre, low, high } = hodgesLehmann(logRatios(entry));
    const pValue = pValues[index] ?? 1;
    const significant = pValue < ALPHA && Math.abs(centre) >= Math.log1p(minEffect);
    const medians = (metric: keyof Timing): Sides<number> => ({
      before: median(pairs.map(({ before }) => before[metric])),
      after: median(pairs.map(({ after }) => after[metric])),
    });
    return {
      package: benchmark.package.importPath,
      benchmark: benchmark.name,
      cpus,
      derived: benchmark.derived,
      generated: false,
      role: 'guard',
      label: !significant ? 'unclear' : centre > 0 ? 'faster' : 'slower',
      tolerance: minEffect,
      loss: 'within',
      mutexes: patched.filter((id) => benchmark.mutexes.has(id)),
      speedup: Math.exp(centre),
      interval: { low: Math.exp(low), high: Math.exp(high) },
      pValue,
      significant,
      rounds: pairs.length,
      nsPerOp: medians('nsPerOp'),
      bytesPerOp: medians('bytesPerOp'),
      allocsPerOp: medians('allocsPerOp'),
    };
  });
}

export function isGain(row: Row): boolean {
  return row.significant && row.speedup > 1;
}

export function meanSpeedup(rows: Row[]): number | undefined {
  return rows.length === 0 ? undefined : geometricMean(rows.map((row) => row.speedup));
}

/** A derived benchmark is named `BenchmarkGet/derived=parallel`. */
export function rawResults(series: Series[], machine: Machine): Sides<string> {
  const [goos, goarch] = machine.platform.split('/');
  const sideOf = (side: keyof Sides<Timing>): string => {
    const lines = series.flatMap(({ benchmark, cpus, pairs }, index) => {
      const name = benchmark.derived ? `${benchmark.name}/derived=parallel` : benchmark.name;
      const opensPackage = series[index - 1]?.benchmark.package !== benchmark.package;
      return [
        ...(opensPackage ? [`pkg: ${benchmark.package.importPath}`] : []),
        ...pairs.map((pair) => formatResult(name, cpus, pair[side])),
      ];
    });
    return lines.length === 0
      ? ''
      : [`goos: ${goos}`, `goarch: ${goarch}`, `cpu: ${machine.cpu}`, ...lines, ''].join('\n');
  };
  return { before: sideOf('before'), after: sideOf('after') };
}
