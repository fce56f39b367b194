// The one or two rows that a title or a first screen has room for.

import type { Row } from '../../../optimize/result.js';
import { code } from '../../../report/markdown.js';
import { clip, count, times } from '../../../report/text.js';

/** The largest gain of a target. A workload outranks the rest, and the project's own rows outrank generated ones. */
export function bestOf(rows: Row[]): Row | undefined {
  const rank = (row: Row): number => (row.workload ? 2 : row.generated ? 0 : 1);
  const gains = rows.filter(({ label, role }) => label === 'faster' && role === 'target');
  return gains.sort((a, b) => rank(b) - rank(a) || b.speedup - a.speedup)[0];
}

export function worstOf(rows: Row[]): Row | undefined {
  return rows.filter(({ label }) => label === 'slower').sort((a, b) => a.speedup - b.speedup)[0];
}

export function nameOf({ benchmark }: Row): string {
  return benchmark.replace(/^Benchmark_?(?=.)/, '');
}

/** `Get` 2.31× as fast on 2 cores. */
export function rowMarkdown(row: Row): string {
  const where = row.workload ? `in ${code(clip(row.workload.unit, 30))}` : `on ${count(row.cpus, 'core')}`;
  return `${code(clip(nameOf(row), 80))} ${times(row.speedup)} as ${row.workload ? 'well' : 'fast'} ${where}`;
}
