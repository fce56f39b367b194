// A short first timing of the targets alone, after a build and no other check. It ranks rivals, and weeds out what
// gains nothing. None of its rounds is published as a gain: the rounds that pick a winner flatter it.

import { geometricMean } from 'simple-statistics';
import type { Proposal } from '../analysis/model.js';
import { type Measurement, rowsOf, subjectsWhere } from '../compare/measurement.js';
import type { Entry } from '../compare/rounds.js';
import { isGain, isLoss, SAME_WITHIN } from '../compare/rows.js';
import type { Subject } from '../compare/subject.js';
import { groupBy } from '../support/group-by.js';
import { addsRuntime, areRivals } from '../strategies/proposals.js';
import { compare, type Lab } from './lab.js';
import type { Row } from './result.js';
import { atMostCores, companionsOf, runs, targetsOf } from './roles.js';
import { failuresIn, type Setback, setback } from './setbacks.js';

/** A strategy that adds a runtime to the user's module has to be this many times as fast as one that adds none. */
export const PRICE_OF_RUNTIME = 1.3;
/** Of the time that is left, for one comparison. */
const SHARE = 0.15;
/** For each candidate, the hottest. */
const MOST_TARGETS = 3;
/** What is undecided by then is left to the confirming rounds. */
const MOST_ROUNDS = { benchmark: 24, workload: 10 };

export interface Contender {
  candidate: Proposal;
  /** Its targets. Empty if it was not screened. */
  rows: Row[];
}

export interface Screening {
  /** Of two rivals, the one to prefer comes first. */
  contenders: Contender[];
  setbacks: Setback[];
}

/** @param candidates hottest first */
export async function screen(lab: Lab, candidates: Proposal[]): Promise<Screening> {
  const screening: Screening = { contenders: [], setbacks: [] };
  // With nothing to choose between, the confirming rounds do it all. A workload has no control, so it must gain twice.
  if (candidates.length === 1 && !lab.subjects.some(({ isWorkload }) => isWorkload)) {
    return { ...screening, contenders: candidates.map((candidate) => ({ candidate, rows: [] })) };
  }
  for (const lineUp of lineUps(candidates)) await screenLineUp(lab, lineUp, screening);
  return { ...screening, contenders: ranked(screening.contenders) };
}

/** The candidates of one strategy share a build, unless they are rivals. */
function lineUps(candidates: Proposal[]): Proposal[][] {
  return [...groupBy(candidates, ({ strategy }) => strategy).values()].flatMap((ofStrategy) => {
    const builds: Proposal[][] = [];
    for (const candidate of ofStrategy) {
      const build = builds.find((members) => !members.some((member) => areRivals(member, candidate)));
      if (build) build.push(candidate);
      else builds.push([candidate]);
    }
    return builds;
  });
}

async function screenLineUp(lab: Lab, lineUp: Proposal[], screening: Screening): Promise<void> {
  const whole = await timeTargets(lab, [], lineUp, lineUp);
  if (whole.broken.length > 0 && lineUp.length > 1) {
    await screenLineUp(lab, lineUp.slice(0, lineUp.length >> 1), screening);
    return screenLineUp(lab, lineUp.slice(lineUp.length >> 1), screening);
  }
  let kept = lineUp;
  for (const candidate of lineUp.toReversed()) {
    const targets = screeningTargetsOf(candidate, lab);
    const others = kept.filter((other) => other !== candidate);
    const rowsInWhole = rowsOf(whole, targets);
    // A change in a target that runs another candidate too may be that one's. Leaving this one out tells.
    const isShared = lineUp.some((other) => other !== candidate && targets.some((target) => runs(target, other)));
    const isChanged = rowsInWhole.some((row) => isGain(row) || isLoss(row));
    const evidence = isShared && isChanged ? await timeTargets(lab, others, kept, [candidate]) : whole;
    const rows = rowsOf(evidence, targets);
    // The confirming rounds time the whole patch, so there one that shares its targets could ride on another's gain.
    const mayRide = evidence !== whole && others.some((other) => targets.some((target) => runs(target, other)));
    const hasMoreTargets = atMostCores(targetsOf(candidate, lab.subjects)).length > targets.length;
    const getsAnotherChance = !mayRide && rows.length > 0 && (rows.some(mayGain) || hasMoreTargets);
    const cause = evidence.broken.length > 0 ? 'checks-failed' : getsAnotherChance ? undefined : causeToDrop(rows);
    if (cause === undefined) {
      screening.contenders.unshift({ candidate, rows });
    } else {
      kept = others;
      screening.setbacks.push(setback(candidate, cause, { rows, failures: failuresIn(evidence), evidence: whole }));
    }
  }
}

function causeToDrop(rows: Row[]): Setback['cause'] | undefined {
  if (rows.length === 0) return 'no-benchmark';
  if (rows.some(isGain)) return undefined;
  if (rows.some(mayGain)) return 'undecided';
  return rows.some(({ loss }) => loss === 'beyond') ? 'regressed' : 'no-gain';
}

function mayGain(row: Row): boolean {
  return row.interval.high > SAME_WITHIN;
}

function screeningTargetsOf(candidate: Proposal, lab: Lab): Subject[] {
  return atMostCores(targetsOf(candidate, lab.subjects)).slice(0, MOST_TARGETS);
}

function timeTargets(lab: Lab, base: Proposal[], patch: Proposal[], judged: Proposal[]): Promise<Measurement> {
  const targetSets = judged.map((candidate) => screeningTargetsOf(candidate, lab));
  const essential = new Set(targetSets.flatMap((targets) => targets.slice(0, 1)));
  const targets = new Set([...essential, ...targetSets.flat()]);
  const companions = companionsOf(judged, lab.subjects);
  const entries = [...new Set([...targets, ...companions])].map((subject): Entry => ({
    subject,
    role: targets.has(subject) ? 'target' : 'guard',
    essential: essential.has(subject),
  }));
  const isOpen = (row: Row): boolean =>
    mayGain(row) && row.rounds < MOST_ROUNDS[row.workload ? 'workload' : 'benchmark'];
  return compare(lab, base, patch, entries).run({
    purpose: `trying ${judged[0]?.strategy}`,
    open: (soFar) => {
      const undecided = targetSets.map((own) => rowsOf(soFar, own)).filter((rows) => !rows.some(isGain));
      const open = new Set(undecided.flat().filter(isOpen));
      return subjectsWhere(soFar, (row) => open.has(row));
    },
    isOver: (soFar) => soFar.broken.length > 0,
    seconds: SHARE * lab.keeping.budget.left,
  });
}

/** Those that showed a gain come first. Rivals are scored on the same rows: one that a patch does not reach counts as 1. */
function ranked(contenders: Contender[]): Contender[] {
  const keyOf = (row: Row): string => JSON.stringify([row.package, row.benchmark, row.derived, row.workload?.unit]);
  const scoreOf = ({ candidate, rows }: Contender): number => {
    const ofMutex = contenders.filter((other) => other.candidate.mutex === candidate.mutex);
    const keys = [...new Set(ofMutex.flatMap((other) => other.rows.map(keyOf)))];
    const speedups = keys.map((key) => rows.find((row) => keyOf(row) === key)?.speedup ?? 1);
    return geometricMean(speedups) / (addsRuntime(candidate) ? PRICE_OF_RUNTIME : 1);
  };
  const hasGain = ({ rows }: Contender): number => Number(rows.some(isGain));
  return contenders.toSorted((a, b) => hasGain(b) - hasGain(a) || scoreOf(b) - scoreOf(a));
}
