// From rounds to a row of the table. Its ratio is that of its two figures, and its label follows from its interval.

import { geometricMean, mean, median } from 'simple-statistics';
import type { Interval, Label, Loss, Role, Row, Sides } from './model.js';
import { trimmed, trimmedMean } from './statistics.js';
import type { Reading, Series } from './subject.js';

export const ALPHA = 0.05;
/** A target is looked at again and again until it shows a gain, so its level is stricter. All targets share it. */
const TARGETS_ALPHA = 0.01;
/** A row whose interval lies within this factor of 1 is `same`. */
export const SAME_WITHIN = 1.1;
/** An interval may reach this far past the tolerance, or a loss close to it would never be decided. */
const SLACK = 0.03;
/** Tables show two decimals. A bound that prints as 1.00 must not pass for one above or below 1. */
const ROUNDING = 0.005;
/** The ratio that stands for a figure going from or to zero. */
const LARGEST_RATIO = 1000;

/** How rows are judged. */
export interface Policy {
  tolerance: number;
  worstCaseTolerance: number;
  minEffect: number;
}

/** A row that gocc made is a worst case, not the user's workload. */
export const WORST_CASE_TOLERANCE = 0.2;

/** A benchmark that was written to run in parallel, and that gocc confines to one core, is halfway to a worst case. */
const CONFINED_TOLERANCE = 0.1;

export interface RowContext {
  role: Role;
  /** How many rows of the table are targets. */
  targets: number;
  /** The ids of the mutexes in the patch. */
  patched: string[];
  policy: Policy;
}

export function rowOf({ subject, pairs }: Series, { role, targets, patched, policy }: RowContext): Row {
  const alpha = role === 'target' ? TARGETS_ALPHA / targets : ALPHA;
  const { centre, low, high, pValue } = trimmedMean(pairs.map(logSpeedup), alpha);
  const speedup = Math.exp(centre);
  const interval = { low: Math.exp(low), high: Math.exp(high) };
  const values = bySide(trimmed(pairs, logSpeedup), 'value', typicalValue);
  const { name = '', unit = '' } = pairs[0]?.before ?? {};
  const facts = {
    package: subject.package,
    benchmark: name,
    cpus: subject.cpus,
    derived: subject.derived,
    generated: subject.generated,
    ...(subject.test !== undefined && { test: subject.test }),
    ...(subject.readsPerWrite !== undefined && { readsPerWrite: subject.readsPerWrite }),
    ...(subject.isWorkload && { workload: { unit, ...values } }),
    role,
    mutexes: patched.filter((id) => subject.mutexes.has(id)),
    speedup,
    interval,
    pValue: Math.min(1, (pValue * ALPHA) / alpha),
    rounds: pairs.length,
    nsPerOp: unit === 'ns/op' ? values : { before: 0, after: 0 },
    bytesPerOp: bySide(pairs, 'bytesPerOp', median),
    allocsPerOp: bySide(pairs, 'allocsPerOp', median),
  };
  const tolerance = toleranceOf(facts, policy, role === 'guard' && subject.cpus === 1 && !subject.isGuardOnly);
  const loss = lossOf(speedup, interval, tolerance);
  const label = loss === 'beyond' ? 'slower' : labelOf(speedup, interval, policy.minEffect);
  return { ...facts, label, significant: label === 'faster' || label === 'slower', tolerance, loss };
}

function logSpeedup({ before, after }: Sides<Reading>): number {
  if (before.value === after.value) return 0;
  const ratio = Math.min(Math.max(before.value / after.value, 1 / LARGEST_RATIO), LARGEST_RATIO);
  return isRate(before.unit) ? -Math.log(ratio) : Math.log(ratio);
}

/** More is better in such a unit. */
export function isRate(unit: string): boolean {
  return unit.endsWith('/s');
}

function bySide(
  pairs: Sides<Reading>[],
  field: 'value' | 'bytesPerOp' | 'allocsPerOp',
  average: (values: number[]) => number,
): Sides<number> {
  return {
    before: average(pairs.map(({ before }) => before[field])),
    after: average(pairs.map(({ after }) => after[field])),
  };
}

/** Through logarithms, because the product of a thousand figures overflows. */
function typicalValue(values: number[]): number {
  return values.includes(0) ? mean(values) : Math.exp(mean(values.map(Math.log)));
}

type Reach = Pick<Row, 'mutexes' | 'bytesPerOp' | 'allocsPerOp'>;

/** A patch reaches a benchmark through a lock that it takes, or through the size of a value that holds a mutex. */
export function isTouched({ mutexes, bytesPerOp, allocsPerOp }: Reach): boolean {
  return mutexes.length > 0 || bytesPerOp.after > bytesPerOp.before || allocsPerOp.after > allocsPerOp.before;
}

function toleranceOf(row: Reach & Pick<Row, 'derived' | 'generated'>, policy: Policy, isConfined: boolean): number {
  // Only the place of its code in memory can move a row that the patch does not reach.
  if (!isTouched(row)) return Math.max(policy.tolerance, WORST_CASE_TOLERANCE);
  if (row.derived || row.generated) return policy.worstCaseTolerance;
  return isConfined
    ? Math.max(policy.tolerance, Math.min(policy.worstCaseTolerance, CONFINED_TOLERANCE))
    : policy.tolerance;
}

function lossOf(speedup: number, { low, high }: Interval, tolerance: number): Loss {
  const floor = 1 - tolerance;
  // Among dozens of rows, one will read just past the tolerance by chance. That is a doubt to name, and no veto.
  if (high < 1 - ROUNDING && (high < floor || speedup < floor - SLACK)) return 'beyond';
  return speedup >= floor && low >= floor - SLACK ? 'within' : 'unknown';
}

function labelOf(speedup: number, { low, high }: Interval, minEffect: number): Label {
  if (low >= 1 + ROUNDING && speedup >= 1 + minEffect) return 'faster';
  if (high < 1 - ROUNDING && speedup <= 1 - minEffect) return 'slower';
  return low >= 2 - SAME_WITHIN && high <= SAME_WITHIN ? 'same' : 'unclear';
}

export function isGain(row: Row): boolean {
  return row.label === 'faster';
}

export function isLoss(row: Row): boolean {
  return row.label === 'slower';
}

export function meanSpeedup(rows: Row[]): number | undefined {
  return rows.length === 0 ? undefined : geometricMean(rows.map((row) => row.speedup));
}

/** Whether two rows are of one benchmark, at any core counts. */
export function isSameBenchmark(a: Row, b: Row): boolean {
  return (
    a.package === b.package &&
    a.benchmark === b.benchmark &&
    a.derived === b.derived &&
    a.generated === b.generated &&
    a.workload?.unit === b.workload?.unit
  );
}
