// Turns what the search found into the plain data of a result.

import type { Proposal } from '../analysis/model.js';
import type { Measurement, Unmeasured } from '../compare/measurement.js';
import { isGain, meanSpeedup } from '../compare/rows.js';
import type { Subject } from '../compare/subject.js';
import { choiceOf } from '../strategies/proposals.js';
import { isOfferable } from './candidates.js';
import { termsOf } from './offers.js';
import type { DropCause, Dropped, Offer, OptimizeResult, SkippedBenchmark } from './result.js';
import { isTwin, locks } from './roles.js';
import type { SearchOutcome, Tested } from './search.js';
import type { Setback } from './setbacks.js';

export type Searched = Pick<
  OptimizeResult,
  'choices' | 'rows' | 'geomean' | 'checks' | 'dropped' | 'skippedBenchmarks' | 'skippedGuards'
>;

/** The table that the result shows. With no patch, that of the attempt that says most. */
export function shownMeasurement({ best, offers, setbacks }: SearchOutcome): Measurement | undefined {
  if (best) return best.measurement;
  const lossy = offers.find(({ patch }) => patch.every(({ needs }) => needs.length === 0));
  const telling = ({ cause, rows }: Setback): number =>
    2 * Number(rows.some(isGain)) + Number(cause === 'undecided' || cause === 'no-gain');
  const tried = setbacks.filter(({ evidence }) => evidence).sort((a, b) => telling(a) - telling(b));
  return lossy?.measurement ?? tried.at(-1)?.evidence;
}

/** @param surveyed the benchmarks that were skipped before any patch was timed */
export function searchedOf(outcome: SearchOutcome, subjects: Subject[], surveyed: SkippedBenchmark[]): Searched {
  const { best, setbacks } = outcome;
  const measurement = shownMeasurement(outcome);
  const rows = measurement?.rows ?? [];
  return {
    choices: (best?.patch ?? []).map(choiceOf),
    rows,
    ...(rows.length > 0 && { geomean: meanSpeedup(rows) }),
    checks: best?.checks ?? setbacks.findLast(({ checks }) => checks)?.checks ?? [],
    dropped: setbacks.map(({ candidate, cause, rows, failures }) => ({
      ...choiceOf(candidate),
      cause,
      rows,
      failures,
    })),
    skippedBenchmarks: [...surveyed, ...(measurement ? withoutRows(measurement, subjects, best) : [])],
    skippedGuards: best ? skippedGuardsOf(best, surveyed) : [],
  };
}

export function offerOf(offer: Tested, base: Proposal[], diff: string, surveyed: SkippedBenchmark[]): Offer[] {
  const { patch, measurement, checks } = offer;
  const added = patch.filter((proposal) => !base.includes(proposal));
  const terms = termsOf(measurement.rows, added.flatMap(({ needs }) => needs).filter(isOfferable));
  const skippedGuards = skippedGuardsOf(offer, surveyed);
  // A loss that one table shows and the next does not is no ground for a patch, and leaves nothing to accept.
  if (terms.needs.length === 0) return [];
  return [{ ...terms, diff, choices: added.map(choiceOf), rows: measurement.rows, checks, skippedGuards }];
}

export function dropAll(proposals: Proposal[], cause: DropCause): Dropped[] {
  return proposals.map((proposal) => ({ ...choiceOf(proposal), cause, failures: [], rows: [] }));
}

/** A parallel variant that was discarded is no missing guard: its serial benchmark has a row. */
function skippedGuardsOf({ patch, measurement }: Tested, surveyed: SkippedBenchmark[]): SkippedBenchmark[] {
  const isLocking = ({ mutexes = [] }: SkippedBenchmark): boolean => patch.some(({ mutex }) => mutexes.includes(mutex));
  return [
    ...surveyed.filter((skipped) => !skipped.derived && isLocking(skipped)),
    ...named(measurement.skipped.filter(({ subject }) => locks(subject, patch))),
  ];
}

/** Every benchmark is measured, or named with the reason. */
function withoutRows(measurement: Measurement, subjects: Subject[], best: Tested | undefined): SkippedBenchmark[] {
  const failed = [...measurement.skipped, ...measurement.broken];
  const seen = [...measurement.series, ...failed].map(({ subject }) => subject);
  const reason = best ? 'locks no patched mutex' : 'was not timed, because the targets decided first';
  const untimed = subjects.filter(
    (subject) => !subject.derived && !subject.generated && !seen.some((other) => isTwin(subject, other)),
  );
  return named([...failed, ...untimed.map((subject) => ({ subject, reason }))]);
}

/** One for each benchmark, at however many core counts. */
function named(unmeasured: Unmeasured[]): SkippedBenchmark[] {
  return unmeasured
    .filter((one, index) => unmeasured.findIndex(({ subject }) => isTwin(subject, one.subject)) === index)
    .map(({ subject, reason }) => ({
      package: subject.package,
      benchmark: subject.benchmark,
      derived: subject.derived,
      ...(subject.generated && { generated: true }),
      reason,
    }));
}
