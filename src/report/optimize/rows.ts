import { isGain, isLoss } from '../../compare/rows.js';
import { isUndecidedGuard } from '../../optimize/decide.js';
import type { Row } from '../../optimize/result.js';
import type { Tone } from '../document.js';
import { count, ratio, times } from '../text.js';

export function toneOf(row: Row): Tone {
  return isGain(row) ? 'good' : isLoss(row) ? 'bad' : 'quiet';
}

/** The losses from the worst, the gains from the best with the targets first, what is undecided, and the rest. */
export function byImportance(rows: Row[]): Row[] {
  const slowestFirst = rows.toSorted((a, b) => a.speedup - b.speedup);
  const gains = slowestFirst.filter(isGain).reverse();
  return [
    ...new Set([
      ...slowestFirst.filter(({ loss }) => loss === 'beyond'),
      ...slowestFirst.filter(isLoss),
      ...gains.filter(({ role }) => role === 'target'),
      ...gains,
      ...slowestFirst.filter(isUndecidedGuard),
      ...slowestFirst,
    ]),
  ];
}

type Named = Pick<Row, 'benchmark' | 'derived' | 'test' | 'workload'> & { generated?: boolean };

export function benchmarkName({ benchmark, derived, generated, test, workload }: Named): string {
  if (workload) return `${benchmark} ${workload.unit} (workload)`;
  if (!generated) return `${benchmark}${derived ? ' (parallel)' : ''}`;
  return `${benchmark.replace(/^BenchmarkGenerated\//, '')} (generated${test === undefined ? '' : ` from ${test}`})`;
}

/** Short names for tables: without `Benchmark`, as in benchstat, and with as much of the import path as is needed. */
export function namer(rows: Row[]): (row: Row) => string {
  const packages = [...new Set(rows.filter(({ workload }) => !workload).map((row) => row.package))];
  const tail = (path: string, length: number): string => path.split('/').slice(-length).join('/');
  let length = 1;
  while (new Set(packages.map((path) => tail(path, length))).size < packages.length) length++;
  const prefix = (row: Row): string => (packages.length > 1 && !row.workload ? `${tail(row.package, length)}.` : '');
  return (row) => prefix(row) + benchmarkName(row).replace(/^Benchmark(?=[^/ ])/, '');
}

/** ` on 2 cores`. The workload chooses its own. */
export function onCores(row: Row): string {
  return row.workload ? '' : ` on ${count(row.cpus, 'core')}`;
}

/** `BenchmarkGet at 0.82× on 2 cores`. */
export function rowPhrase(row: Row): string {
  return `${benchmarkName(row)} at ${times(row.speedup)}${onCores(row)}`;
}

export function intervalText({ interval }: Row): string {
  return `${ratio(interval.low)}–${ratio(interval.high)}`;
}
