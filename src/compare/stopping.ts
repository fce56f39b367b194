// When a row has had enough rounds.

import { controlOf, gainOf } from './gains.js';
import { type Measurement, subjectsWhere } from './measurement.js';
import type { Row } from './model.js';
import { ROUNDS_IN_ALL_LAYOUTS } from './rounds.js';
import type { Subject } from './subject.js';

/** What one guard may take once it has run in every layout. One that is clearly slower may take longer. */
const GUARD_TIME = { shareOfBudget: 0.01, leastSeconds: 3, timesIfSlower: 4 };
/** A guard that would need this many rounds is given up early. In a first look, one spell of noise can make it seem so. */
const HOPELESS = { roundsNeeded: 1200, fromRound: 10 };
/** An interval with this margin decides nearly any guard. */
const USEFUL_MARGIN = 0.06;
/** A round of the workload takes seconds, so its limit is a count. */
const MOST_WORKLOAD_ROUNDS = 16;
/** No layout of the code moves a row by this factor. */
const BEYOND_ANY_LAYOUT = 0.8;
/** An interval this narrow leaves more rounds nothing to add. */
const PRECISE = 1.025;
/** A table should not show a change of this factor beside the label `unclear`. */
const STRIKING_CHANGE = Math.log(1.25);

/**
 * The subjects for which more rounds could change a row's `loss`, or a label that would surprise. A guard that stops
 * undecided is reported so.
 */
export function openGuards(soFar: Measurement, budgetSeconds: number): Subject[] {
  const allowed = Math.max(GUARD_TIME.shareOfBudget * budgetSeconds, GUARD_TIME.leastSeconds);
  return subjectsWhere(soFar, (row, { seconds }) => {
    const hasTime = row.workload
      ? row.rounds < MOST_WORKLOAD_ROUNDS
      : row.rounds < ROUNDS_IN_ALL_LAYOUTS ||
        seconds < allowed * (row.loss === 'beyond' ? GUARD_TIME.timesIfSlower : 1);
    const isStriking = row.label === 'unclear' && Math.abs(Math.log(row.speedup)) > STRIKING_CHANGE;
    return hasTime && !isHopeless(row) && !isSettledLoss(row) && (row.loss !== 'within' || isStriking);
  });
}

/** An interval narrows with the root of the number of rounds. A row that looks lost always gets its rounds. */
function isHopeless({ speedup, interval, tolerance, rounds, loss }: Row): boolean {
  const goal = Math.max(Math.abs(Math.log(speedup / (1 - tolerance))), USEFUL_MARGIN);
  const needed = rounds * (Math.log(interval.high / speedup) / goal) ** 2;
  return loss !== 'beyond' && rounds >= HOPELESS.fromRound && needed > HOPELESS.roundsNeeded;
}

/** A loss beyond the tolerance that more rounds would not take back. */
export function isSettledLoss({ loss, interval, tolerance, rounds, workload }: Row): boolean {
  if (loss !== 'beyond') return false;
  if (!workload && rounds < ROUNDS_IN_ALL_LAYOUTS) return interval.high < (1 - tolerance) * BEYOND_ANY_LAYOUT;
  return interval.high < 1 - tolerance || interval.high / interval.low < PRECISE;
}

/** The rows whose rounds would tell whether one of these targets gains. None, once one does. */
export function openForGain(targets: Row[], table: Row[]): Row[] {
  if (targets.some((row) => gainOf(row, table) === 'shown')) return [];
  return targets
    .filter((row) => gainOf(row, table) === 'undecided')
    .flatMap((row) => (row.label === 'faster' ? [row, controlOf(row, table) ?? row] : [row]));
}
