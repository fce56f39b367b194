// When a row has had enough rounds.

import { controlOf, gainOf } from './gains.js';
import type { Row } from './model.js';
import { ROUNDS_IN_ALL_LAYOUTS } from './rounds.js';

/** A guard that is still open by then is reported so. A round of the workload takes seconds. */
const MOST_GUARD_ROUNDS = { benchmark: 96, workload: 16 };
/** No layout of the code moves a row by this factor. */
const BEYOND_ANY_LAYOUT = 0.8;
/** A table should not show a change of this factor beside the label `unclear`. */
const STRIKING_CHANGE = Math.log(1.25);

/** Whether more rounds could still change the row's `loss`, or its label where that would surprise. */
export function isOpenAsGuard(row: Row): boolean {
  if (isAtLimit(row) || isSettledLoss(row)) return false;
  const isStriking = row.label === 'unclear' && Math.abs(Math.log(row.speedup)) > STRIKING_CHANGE;
  return row.loss !== 'within' || (isStriking && row.rounds < ROUNDS_IN_ALL_LAYOUTS);
}

/** A loss beyond the tolerance that more rounds would not take back. */
export function isSettledLoss(row: Row): boolean {
  if (row.loss !== 'beyond') return false;
  const isFair = row.workload !== undefined || row.rounds >= ROUNDS_IN_ALL_LAYOUTS;
  return isAtLimit(row) || row.interval.high < (1 - row.tolerance) * (isFair ? 1 : BEYOND_ANY_LAYOUT);
}

/** The rows whose rounds would tell whether one of these targets gains. None, once one does. */
export function openForGain(targets: Row[], table: Row[]): Row[] {
  if (targets.some((row) => gainOf(row, table) === 'shown')) return [];
  return targets
    .filter((row) => gainOf(row, table) === 'undecided')
    .flatMap((row) => (row.label === 'faster' ? [row, controlOf(row, table) ?? row] : [row]));
}

function isAtLimit(row: Row): boolean {
  return row.rounds >= MOST_GUARD_ROUNDS[row.workload ? 'workload' : 'benchmark'];
}
