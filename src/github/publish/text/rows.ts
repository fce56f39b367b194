// The one or two rows that a title or a first screen has room for.

import { isLoss, isTouched } from '../../../compare/rows.js';
import type { Row } from '../../../optimize/result.js';
import { code } from '../../../report/markdown.js';
import { bestRow } from '../../../report/optimize/verdict.js';
import { clip, count, times } from '../../../report/text.js';

/** The same row as the report's verdict names. */
export function bestOf(rows: Row[]): Row | undefined {
  return bestRow({ rows });
}

export function worstOf(rows: Row[]): Row | undefined {
  return rows.filter((row) => isLoss(row) && isTouched(row)).sort((a, b) => a.speedup - b.speedup)[0];
}

export function nameOf({ benchmark }: Row): string {
  return benchmark.replace(/^Benchmark_?(?=.)/, '');
}

/** `Get` 2.31× as fast on 2 cores. */
export function rowMarkdown(row: Row): string {
  const where = row.workload ? `in ${code(clip(row.workload.unit, 30))}` : `on ${count(row.cpus, 'core')}`;
  return `${code(clip(nameOf(row), 80))} ${times(row.speedup)} as ${row.workload ? 'well' : 'fast'} ${where}`;
}
