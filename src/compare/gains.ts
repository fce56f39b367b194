// Whether a target's gain is the patch's own. Any edit moves machine code, and that alone can change a small benchmark
// by some percent. Such a change shows on one core as much as on several, while contention needs several. So a small
// gain counts only if it clearly exceeds that of the same benchmark, in the same binaries, on one core.

import type { Row } from './model.js';
import { isGain, isSameBenchmark, SAME_WITHIN } from './rows.js';

/** An interval above the first is more than layout explains. One below the second can be put down to layout. */
const LAYOUT = { explainsUpTo: 1.1, mayExplainUpTo: 1.15 };
const LEAST_EXCESS = Math.log(1.05);

/** `layout` is a gain that was measured, but that one core shows too. */
export type Gain = 'shown' | 'layout' | 'none' | 'undecided';

/** @param table the rows that were measured with it */
export function gainOf(target: Row, table: Row[]): Gain {
  const { low, high } = target.interval;
  if (!isGain(target)) return high <= SAME_WITHIN ? 'none' : 'undecided';
  if (target.workload || low > LAYOUT.explainsUpTo) return 'shown';
  const control = controlOf(target, table);
  if (!control) return high < LAYOUT.mayExplainUpTo ? 'layout' : 'undecided';
  const excess = Math.log(target.speedup / Math.max(control.speedup, 1));
  const margin = Math.hypot(marginOf(target), marginOf(control));
  if (excess > margin) return 'shown';
  return high < LAYOUT.mayExplainUpTo && excess + margin < LEAST_EXCESS ? 'layout' : 'undecided';
}

/** The best that any of the targets shows. */
export function bestGain(targets: Row[], table: Row[]): Gain {
  const gains = new Set(targets.map((target) => gainOf(target, table)));
  return (['shown', 'undecided', 'layout'] as const).find((gain) => gains.has(gain)) ?? 'none';
}

export function controlOf(target: Row, table: Row[]): Row | undefined {
  return table.find((row) => row !== target && row.cpus === 1 && isSameBenchmark(row, target));
}

function marginOf({ speedup, interval }: Row): number {
  return Math.log(interval.high / speedup);
}
