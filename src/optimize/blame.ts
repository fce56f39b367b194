// Finds the candidates that are to blame for a loss, a broken benchmark or a failed check, so that the rest can stay.

import type { Proposal } from '../analysis/model.js';
import { type Measurement, rowsOf, subjectsWhere } from '../compare/measurement.js';
import { meanSpeedup } from '../compare/rows.js';
import { openGuards } from '../compare/stopping.js';
import type { Subject } from '../compare/subject.js';
import { compare, type Lab } from './lab.js';
import type { Row } from './result.js';
import { locks } from './roles.js';
import { failuresIn, type Setback, setback } from './setbacks.js';

/** Of the time that is left, for one suspect. */
const SHARE = 0.1;

/**
 * Blames at least one of the suspects if anything is harmed.
 * @param isLost which rows count as harm
 */
export async function blameForHarm(
  lab: Lab,
  suspects: Proposal[],
  evidence: Measurement,
  isLost: (row: Row) => boolean,
): Promise<Setback[]> {
  const harmed = [...evidence.broken.map(({ subject }) => subject), ...subjectsWhere(evidence, isLost)];
  const suspectsOf = (subject: Subject): Proposal[] => {
    const locked = suspects.filter((candidate) => locks(subject, [candidate]));
    return locked.length > 0 ? locked : suspects;
  };
  const blame = (candidate: Proposal, measurement: Measurement, subjects: Subject[]): Setback[] => {
    const rows = rowsOf(measurement, subjects).filter(isLost);
    const broken = measurement.broken.filter(({ subject }) => subjects.includes(subject));
    const failures = failuresIn({ ...measurement, broken });
    if (rows.length + failures.length === 0) return [];
    return [setback(candidate, failures.length > 0 ? 'checks-failed' : 'regressed', { rows, failures, evidence })];
  };

  const blamed = suspects.flatMap((candidate) => {
    const itsAlone = harmed.filter((subject) => suspectsOf(subject).every((suspect) => suspect === candidate));
    return blame(candidate, evidence, itsAlone);
  });
  const shared = harmed.filter((subject) => !blamed.some(({ candidate }) => suspectsOf(subject).includes(candidate)));
  let worst: { candidate: Proposal; subjects: Subject[]; speedup: number } | undefined;
  for (const candidate of suspects) {
    const subjects = shared.filter((subject) => suspectsOf(subject).includes(candidate));
    if (subjects.length === 0) continue;
    const alone = await timeAlone(lab, candidate, subjects);
    blamed.push(...blame(candidate, alone, subjects));
    const speedup = meanSpeedup(alone.rows) ?? 0;
    if (!worst || speedup < worst.speedup) worst = { candidate, subjects, speedup };
  }
  // Small losses can add up to one that no single candidate causes. The one that does worst alone goes first.
  return blamed.length === 0 && worst ? blame(worst.candidate, evidence, worst.subjects) : blamed;
}

function timeAlone(lab: Lab, candidate: Proposal, subjects: Subject[]): Promise<Measurement> {
  const entries = subjects.map((subject, index) => ({ subject, role: 'guard' as const, essential: index === 0 }));
  return compare(lab, [], [candidate], entries).run({
    purpose: 'finding the cause of a loss',
    open: (soFar) => openGuards(soFar, lab.keeping.budget.seconds),
    seconds: SHARE * lab.keeping.budget.left,
  });
}

/**
 * Halves a failing patch until those to blame are alone. Returns nothing if the whole patch passes.
 * @param trusted candidates that have passed together
 */
export async function blameForFailures(lab: Lab, trusted: Proposal[], suspects: Proposal[]): Promise<Setback[]> {
  const blamed: Setback[] = [];
  let accepted = trusted;
  const admit = async (group: Proposal[]): Promise<void> => {
    const { failures, checks } = await lab.verify([...accepted, ...group]);
    if (failures.length === 0) {
      accepted = [...accepted, ...group];
    } else if (group.length > 1) {
      await admit(group.slice(0, group.length >> 1));
      await admit(group.slice(group.length >> 1));
    } else {
      blamed.push(...group.map((candidate) => setback(candidate, 'checks-failed', { failures, checks })));
    }
  };
  await admit(suspects);
  return blamed;
}
