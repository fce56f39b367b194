// The rounds that are published: fresh ones, of exactly one patch against the unpatched code. The targets go first, so
// that a patch which gains nothing costs no time for its guards.

import { sum } from 'simple-statistics';
import { bestGain, type Gain } from '../compare/gains.js';
import { type Measurement, rowsOf, subjectsWhere } from '../compare/measurement.js';
import { type Comparison, type Entry, FIRST_LOOK } from '../compare/rounds.js';
import { isGain } from '../compare/rows.js';
import { isSettledLoss, openForGain, openGuards } from '../compare/stopping.js';
import type { Series, Subject } from '../compare/subject.js';
import type { Row } from './result.js';
import { companionsOf, type Footprint, isTwin, locks, tableOf, targetsOf } from './roles.js';

/** A gain is often clear at the first look, but its size deserves a few more rounds where they are cheap. */
const ROUNDS_OF_A_GAIN = { benchmark: 10, workload: 8 };
const CHEAP_SECONDS = 1;
const SHARE_OF_NEIGHBOURS = 0.1;
/** Guards are taken to need this many times their first look. */
const GUARD_RESERVE = 2;

export class Confirmation {
  private readonly entries: Entry[];
  private readonly comparison: Comparison;

  constructor(
    private readonly patch: Footprint[],
    private readonly subjects: Subject[],
    open: (entries: Entry[]) => Comparison,
  ) {
    this.entries = tableOf(patch, subjects);
    this.comparison = open(this.entries);
  }

  targetRowsOf(part: Footprint, measurement: Measurement): Row[] {
    return rowsOf(measurement, targetsOf(part, this.subjects));
  }

  gainOf(part: Footprint, measurement: Measurement): Gain {
    return bestGain(this.targetRowsOf(part, measurement), measurement.rows);
  }

  /** Goes on until each part of the patch has a gain or has none. An undecided one may spend what the guards leave. */
  timeTargets(seconds: number): Promise<Measurement> {
    const targets = this.entries.filter(({ role }) => role === 'target');
    const isControl = (subject: Subject): boolean =>
      subject.cpus === 1 && targets.some((target) => isTwin(target.subject, subject));
    const companions = companionsOf(this.patch, this.subjects);
    const takes = ({ role, subject }: Entry): boolean =>
      role === 'target' || isControl(subject) || companions.includes(subject);
    const guards = this.entries.filter((entry) => !takes(entry));
    const reserve = GUARD_RESERVE * FIRST_LOOK * sum(guards.map(({ subject }) => 2 * subject.seconds));
    const isRough = (row: Row, series: Series): boolean =>
      row.role === 'target' &&
      isGain(row) &&
      (row.workload
        ? row.rounds < ROUNDS_OF_A_GAIN.workload
        : row.rounds < ROUNDS_OF_A_GAIN.benchmark && series.seconds < CHEAP_SECONDS);
    return this.comparison.run({
      purpose: 'confirming',
      takes,
      open: (soFar) => {
        const open = new Set(this.patch.flatMap((part) => openForGain(this.targetRowsOf(part, soFar), soFar.rows)));
        return subjectsWhere(soFar, (row, series) => open.has(row) || isRough(row, series));
      },
      isOver: ({ broken }) => broken.length > 0,
      seconds: Math.max(seconds - reserve, seconds / 2),
    });
  }

  /** A second call goes on where the first stopped. */
  async timeGuards(seconds: number, { stopAtLoss }: { stopAtLoss: boolean }): Promise<Measurement> {
    const { budget } = this.comparison.keeping;
    const stopAt = budget.left - seconds;
    const isOver = ({ broken, rows }: Measurement): boolean =>
      broken.length > 0 || (stopAtLoss && rows.some(isSettledLoss));
    const stage = {
      purpose: 'looking for losses',
      open: (soFar: Measurement) => openGuards(soFar, budget.seconds),
      isOver,
    };
    const isReached = ({ subject }: Entry): boolean => locks(subject, this.patch);
    await this.comparison.run({ ...stage, takes: isReached, seconds });
    return this.comparison.run({
      ...stage,
      takes: (entry) => !isReached(entry),
      seconds: SHARE_OF_NEIGHBOURS * (budget.left - stopAt),
    });
  }
}
