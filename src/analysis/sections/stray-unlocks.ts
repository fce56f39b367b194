// The second half of the readers' rule 2. A plain unlock of a shared hold is fatal, so an unlock that belongs to no
// section must never be the one that ends a section.

import { Does, type Effect } from '../calls/effects.js';
import { lockCallOf, modeOf, releases, type LockCall } from '../code/lock-calls.js';
import { clueAt, type Clue } from '../code/places.js';
import type { FlowNode } from '../flow/graph.js';
import type { Family } from '../mutexes/families.js';
import { keyOf } from './access-path.js';
import { objection, type Candidate, type Judge, type Objection } from '../judge.js';
import { possiblePanicIn } from './panics.js';
import { objectionToAssignedReceiver, objectionToPairing } from './shape.js';

/** Code that the analysis does not follow may get to such an unlock: an unknown callee, or whoever recovers a panic. */
export function objectionToStrayUnlocks(judge: Judge, candidate: Candidate, family: Family): Objection | undefined {
  const wayIn = unlockOutsideSections(judge, family);
  const unseen = wayIn && judge.summaries.search(candidate.effects, Does.callUnknown);
  const chain = unseen && (unseen.known ? unseen.value : unseen.why);
  if (chain) return objection('unknown-callee', [...chain, wayIn]);

  const mode = modeOf(candidate.first.lock.op);
  const handedOut = mode === 'RLock' ? family.readSideHandedOut : family.handedOut;
  const stray = judge.remember(unlocksAfterPanics, family).find(({ op }) => modeOf(op) === mode);
  const rescue = stray ? clueAt(stray.body, stray.call, 'could release it after that') : handedOut;
  if (!rescue || candidate.pairing.unlocks.every(({ action }) => action === 'defer')) return undefined;
  const panic = possiblePanicIn(judge.survey.program, candidate);
  return objection('nested-lock', panic && [panic, rescue]);
}

/** An unlock that belongs to no section, or the place where the mutex is handed to code that may make one. */
export function unlockOutsideSections(judge: Judge, family: Family): Clue | undefined {
  const [stray] = judge.remember(strayUnlocks, family);
  return stray ? clueAt(stray.body, stray.call, 'could be reached from there') : family.handedOut;
}

/** The chain of calls to an unlock that may end the hold that `held` starts. */
export function strayUnlockFrom(judge: Judge, effects: Effect[], held: LockCall): Clue[] | undefined {
  return judge.summaries.find(effects, undefined, ({ at, node, lock }) => {
    if (!lock || !releases(lock.op) || modeOf(lock.op) !== modeOf(held.op) || !judge.mayAlias(lock.target, held.target))
      return false;
    const call = node.kind === 'call' ? lockCallOf(at, node) : undefined;
    return !call || !sectionOf(judge, call);
  });
}

/** The section that the call belongs to, if it is beyond doubt that it releases just what it locked. */
export function sectionOf(judge: Judge, call: LockCall): Candidate | undefined {
  const candidate = judge.candidateOf(call);
  return candidate && judge.remember(isSelfContained, candidate) ? candidate : undefined;
}

function isSelfContained(judge: Judge, candidate: Candidate): boolean {
  return !objectionToPairing(candidate) && judge.remember(releasesOnlyItsOwn, candidate);
}

/** Whether each of its unlocks ends a hold that its function took. The function may still leave with the lock held. */
function releasesOnlyItsOwn(_: Judge, candidate: Candidate): boolean {
  const { pairing, first, operations } = candidate;
  const key = keyOf(first.path.steps);
  return (
    pairing.locks.length > 0 &&
    pairing.faults.every(({ kind }) => kind === 'held-at-return' || kind === 'held-at-panic') &&
    !objectionToAssignedReceiver(candidate) &&
    operations.every(({ path }) => keyOf(path.steps) === key)
  );
}

/** An unlock that is deferred ahead of its lock also runs if something in between panics. */
function unlocksAfterPanics(judge: Judge, family: Family): LockCall[] {
  const isDeferredEarly = (call: LockCall): boolean => {
    const pairing = releases(call.op) ? judge.candidateOf(call)?.pairing : undefined;
    const runsCode = (node: FlowNode): boolean => node.syntax !== undefined && !pairing?.graph.operations.has(node);
    return pairing?.arrivals.some(({ node, held, deferred }) => deferred && !held && runsCode(node)) ?? false;
  };
  return [...judge.remember(strayUnlocks, family), ...family.calls.filter(isDeferredEarly)];
}

function strayUnlocks(judge: Judge, family: Family): LockCall[] {
  return family.calls.filter((call) => {
    const candidate = releases(call.op) ? judge.candidateOf(call) : undefined;
    return releases(call.op) && !(candidate && judge.remember(releasesOnlyItsOwn, candidate));
  });
}
