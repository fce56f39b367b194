// Whether each patch that is already in the code still pays: the code without it against the code as it is.

import type { Analysis } from '../analysis/model.js';
import { Comparison } from '../compare/rounds.js';
import { revert } from '../strategies/revert.js';
import { UserError } from '../support/errors.js';
import { groupBy } from '../support/group-by.js';
import { Confirmation } from './confirm.js';
import type { GoLab } from './go-lab.js';
import type { EarlierPatch } from './result.js';
import { type Footprint, runs, targetsOf } from './roles.js';

/** All that was patched on one mutex. */
export type PatchedMutex = Footprint & { strategy: string };

export function patchedMutexes({ patches }: Analysis): PatchedMutex[] {
  return [...groupBy(patches, ({ mutex }) => mutex)].flatMap(([mutex, parts]) => {
    const strategy = [...new Set(parts.map((part) => part.strategy))].join(' and ');
    return mutex === undefined ? [] : { mutex, strategy, sections: parts.flatMap(({ sections }) => sections) };
  });
}

export function notMeasured({ mutex, strategy }: PatchedMutex): EarlierPatch {
  return { mutex, strategy, outcome: 'not-measured', rows: [] };
}

export async function measureEarlier(lab: GoLab, analysis: Analysis, patched: PatchedMutex[]): Promise<EarlierPatch[]> {
  const results: EarlierPatch[] = [];
  for (const [done, one] of patched.entries()) {
    results.push(await measureOne(lab, analysis, one, lab.keeping.budget.left / (patched.length - done)));
  }
  return results;
}

async function measureOne(lab: GoLab, analysis: Analysis, one: PatchedMutex, seconds: number): Promise<EarlierPatch> {
  // A reader that lost its lock leaves no mark, so nothing shows which benchmarks run it.
  const part = lab.subjects.some((subject) => runs(subject, one)) ? one : { ...one, sections: [] };
  if (targetsOf(part, lab.subjects).length === 0) return notMeasured(one);
  const undone = await revert(analysis, { mutexes: [one.mutex] }).catch((error: unknown) => {
    if (!(error instanceof UserError)) throw error;
  });
  if (!undone || undone.changes.length === 0) return notMeasured(one);

  const programs = { before: lab.programWith(() => Promise.resolve(undone.changes)), after: lab.program([]) };
  const confirmation = new Confirmation(
    [part],
    lab.subjects,
    (entries) => new Comparison(programs, entries, [one.mutex], lab.keeping),
  );
  const { budget } = lab.keeping;
  const stopAt = budget.left - seconds;
  let measurement = await confirmation.timeTargets(seconds);
  if (confirmation.gainOf(part, measurement) === 'shown') {
    measurement = await confirmation.timeGuards(budget.left - stopAt, { stopAtLoss: true });
  }
  const { rows } = measurement;
  if (confirmation.targetRowsOf(part, measurement).length === 0) return notMeasured(one);
  const outcomes = { shown: 'pays', layout: 'no-gain', none: 'no-gain', undecided: 'undecided' } as const;
  const outcome = rows.some(({ loss }) => loss === 'beyond')
    ? 'costs'
    : outcomes[confirmation.gainOf(part, measurement)];
  return { ...notMeasured(one), outcome, rows };
}
