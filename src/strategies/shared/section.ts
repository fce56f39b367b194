// The rules on a section's own locks and unlocks, for the strategies that rewrite those calls.

import { Does, type Effect } from '../../analysis/calls/effects.js';
import { firstOf } from '../../analysis/code/collections.js';
import { ignoreDirective } from '../../analysis/code/directives.js';
import { lockCallOf, releases, type LockCall } from '../../analysis/code/lock-calls.js';
import { clueAt, type Clue } from '../../analysis/code/places.js';
import { objection, type Candidate, type Judge, type Objection } from '../../analysis/judge.js';
import type { Span } from '../../analysis/model.js';
import type { Family } from '../../analysis/mutexes/families.js';
import { ownMutexReachedBy } from '../../analysis/proofs/nested-locks.js';
import {
  objectionToCallForm,
  objectionToPartialPatch,
  objectionToAssignedReceiver,
  objectionToPairing,
} from '../../analysis/sections/shape.js';
import { sectionOf } from '../../analysis/sections/stray-unlocks.js';
import { unparen } from '../../go/walk.js';
import { objectionToEditing } from './editable.js';

/** Why gocc may not touch the section. A section that is already patched is proved again whatever this says. */
export function objectionToPatching(judge: Judge, { body, operations, family }: Candidate): Objection | undefined {
  return (
    objection('ignored', family && judge.remember(ignoredDeclaration, family)) ??
    firstOf(operations, ({ lock }) => objectionToEditing(judge, body, lock.call))
  );
}

function ignoredDeclaration(_: Judge, { origins }: Family): Clue | undefined {
  return firstOf(origins, (origin) => ignoreDirective(origin, origin.node));
}

export function objectionToShape(judge: Judge, section: Candidate): Objection | undefined {
  const { first, family } = section;
  return (
    objectionToPairing(section) ??
    objectionToPartialPatch(section) ??
    objectionToCallForm(section) ??
    objectionToAssignedReceiver(section) ??
    objection('wrapper', first.lock.op === 'Lock' && family && judge.remember(mixedSwitches, family))
  );
}

/** If a switch turns off only some of a mutex's locks, then holding it does not keep every writer out. */
function mixedSwitches(_: Judge, { calls }: Family): Clue[] | undefined {
  const switched = calls.find(({ wrapper }) => wrapper?.switch);
  const inWrappers = new Set(calls.map(({ wrapper }) => wrapper?.inner.call));
  const key = switched?.wrapper?.switch?.key;
  const other = calls.find(({ call, wrapper }) => !inWrappers.has(call) && wrapper?.switch?.key !== key);
  if (!switched || !other) return undefined;
  return [
    clueAt(switched.body, switched.call, 'can be switched off'),
    clueAt(other.body, other.call, 'does not depend on that switch'),
  ];
}

/** The paper's condition 3. */
export function objectionToNestedLocks(judge: Judge, section: Candidate): Objection | undefined {
  const found = ownMutexReachedBy(judge, section);
  return objection('nested-lock', found.known && found.value);
}

/** The first half of the readers' rule 2. A reader may run another whole reader, such as its parent's. */
export function objectionToNestedWriters(judge: Judge, section: Candidate): Objection | undefined {
  const found = ownMutexReachedBy(judge, section, (effect) => disturbsItsHold(judge, section, effect));
  return objection('nested-lock', found.known && found.value);
}

function mayBeOnItsMutex(judge: Judge, { operations }: Candidate, { lock }: Effect): boolean {
  return lock !== undefined && operations.some((own) => judge.mayAlias(lock.target, own.lock.target));
}

function disturbsItsHold(judge: Judge, section: Candidate, effect: Effect): boolean {
  if (!mayBeOnItsMutex(judge, section, effect)) return false;
  const call = effect.node.kind === 'call' ? lockCallOf(effect.at, effect.node) : undefined;
  const inner = call && sectionOf(judge, call);
  // One that overlaps the section in the same function need not end inside it.
  const isWholeReader = inner?.first.lock.op === 'RLock' && (inner.body !== section.body || inner === section);
  return section.first.lock.op !== 'RLock' || !isWholeReader || inner.pairing.faults.length > 0;
}

/** The `Lock` of `c.mu.Lock()`. */
export function methodNameOf({ call }: Pick<LockCall, 'call'>): Span {
  const callee = unparen(call.callee);
  return callee.kind === 'selector' ? callee.name : callee;
}

/** Rule 2 for a patched section whose summary is cut short by a block or an unknown callee. It walks all its callees. */
export function objectionToLockWhileBlocked(judge: Judge, section: Candidate): Objection | undefined {
  const { family, effects } = section;
  const isSame = (effect: Effect): boolean =>
    (section.elided === 'token' ? disturbsItsHold : mayBeOnItsMutex)(judge, section, effect);
  const hasWayIn =
    !family || family.handedOut || family.calls.some((call) => releases(call.op) && !sectionOf(judge, call));
  const isUnknown = ({ does }: Effect): boolean => (does & Does.callUnknown) !== 0;
  return (
    objection('nested-lock', judge.summaries.find(effects, undefined, isSame)) ??
    objection('unknown-callee', hasWayIn && judge.summaries.find(effects, undefined, isUnknown))
  );
}
