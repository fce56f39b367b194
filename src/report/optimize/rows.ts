import { isGain } from '../../compare/rows.js';
import type { Row } from '../../optimize/result.js';
import type { Tone } from '../document.js';
import { count, times } from '../text.js';

export function isLoss(row: Row): boolean {
  return row.significant && row.speedup < 1;
}

export function toneOf(row: Row): Tone {
  return isGain(row) ? 'good' : isLoss(row) ? 'bad' : 'quiet';
}

/** The losses from the worst, then the gains from the best, then the rest from the slowest. */
export function byImportance(rows: Row[]): Row[] {
  const slowestFirst = rows.toSorted((a, b) => a.speedup - b.speedup);
  return [
    ...slowestFirst.filter(isLoss),
    ...slowestFirst.filter(isGain).reverse(),
    ...slowestFirst.filter((row) => !row.significant),
  ];
}

export function benchmarkName({ benchmark, derived }: Pick<Row, 'benchmark' | 'derived'>): string {
  return `${benchmark}${derived ? ' (parallel)' : ''}`;
}

/** Short names for tables: without `Benchmark`, as in benchstat, and with as much of the import path as is needed. */
export function namer(rows: Row[]): (row: Row) => string {
  const packages = [...new Set(rows.map((row) => row.package))];
  const tail = (path: string, length: number): string => path.split('/').slice(-length).join('/');
  let length = 1;
  while (new Set(packages.map((path) => tail(path, length))).size < packages.length) length++;
  const prefix = (row: Row): string => (packages.length > 1 ? `${tail(row.package, length)}.` : '');
  return (row) => prefix(row) + benchmarkName(row).replace(/^Benchmark(?=[^/ ])/, '');
}

/** `BenchmarkGet at 0.82× on 2 cores`. */
export function rowPhrase(row: Row): string {
  return `${benchmarkName(row)} at ${times(row.speedup)} on ${count(row.cpus, 'core')}`;
}
