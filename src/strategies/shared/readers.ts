// The five rules for readers that share the lock. docs/reviewing.md explains them. Nothing checks them at run time, so
// whatever is not proved here is a no.

import { allOf, PROVED, refuted, type Proof } from '../../analysis/answer.js';
import { Does } from '../../analysis/calls/effects.js';
import { firstOf } from '../../analysis/code/collections.js';
import { modeOf, releases, type LockCall } from '../../analysis/code/lock-calls.js';
import { clueAt, type Clue } from '../../analysis/code/places.js';
import { objection, provedUnless, type Candidate, type Judge, type Objection } from '../../analysis/judge.js';
import type { Assumption } from '../../analysis/model.js';
import type { Family } from '../../analysis/mutexes/families.js';
import { objectionToBeingSeenHeld } from '../../analysis/mutexes/held-state.js';
import { objectionToMovingMutex } from '../../analysis/sections/shape.js';
import { objectionToStrayUnlocks, sectionOf } from '../../analysis/sections/stray-unlocks.js';
import type { Violation } from '../strategy.js';
import { objectionToEditing, unreadableFile } from './editable.js';
import { isReadOnly } from './read-only.js';
import { objectionToNestedWriters } from './section.js';

/** Rule 1, but for `family.exported`, which a person may allow. */
export function objectionToTypeChange(judge: Judge, family: Family): Objection | undefined {
  const { declaration, origins, unreadable } = family;
  return (
    objection('type-visible', family.pinned) ??
    objection('unreadable-package', unreadable && unreadableFile(unreadable, declaration, declaration.node)) ??
    firstOf(origins, (origin) => objectionToEditing(judge, origin, origin.node))
  );
}

/** Rule 1 after the patch: code that was added since may depend on the old type in a way that still compiles. */
export function violationsOfTypeChange({ survey }: Judge, { origins, pinned }: Family): Violation[] {
  // From a part of the module, a mutex that is declared elsewhere always looks pinned.
  const isInView = origins.every(({ pkg }) => survey.packages.has(pkg));
  return pinned && isInView ? [{ level: 'error', reason: 'type-visible', chain: [pinned] }] : [];
}

export function undeclaredMutex({ body, first }: Candidate): Proof {
  return refuted('type-visible', clueAt(body, first.lock.receiver, 'is declared where the analysis cannot see'));
}

/** Rules 2 to 5. */
export function mayShareTheLock(judge: Judge, section: Candidate, family: Family): Proof {
  const { op, target } = section.first.lock;
  return allOf(
    () => provedUnless(objection('blocks', section.reaches(Does.block))),
    () => provedUnless(objectionToNestedWriters(judge, section) ?? objectionToMovingMutex(judge, section)),
    () => (op === 'Lock' ? judge.remember(isReadOnly, section) : PROVED),
    () => (op === 'Lock' && target.kind === 'RWMutex' ? judge.remember(readersOnlyRead, family) : PROVED),
    () => provedUnless(objectionToStrayUnlocks(judge, section, family)),
    () => provedUnless(objectionToBeingSeenHeld(judge, section, family)),
  );
}

/** The end of rule 5: no holder of `RLock` relies on keeping `Lock` sections out. */
export function readersOnlyRead(judge: Judge, family: Family): Proof {
  const { readSideHandedOut } = family;
  return allOf(
    () => judge.remember(knownReadersOnlyRead, family),
    () => (readSideHandedOut ? refuted('impure-reader', readSideHandedOut) : PROVED),
  );
}

function knownReadersOnlyRead(judge: Judge, family: Family): Proof {
  const assumes = new Set<Assumption>();
  for (const reader of family.calls.filter(({ op }) => modeOf(op) === 'RLock' && !releases(op))) {
    const proof = holderOnlyReads(judge, reader);
    if (!proof.holds) return proof;
    for (const assumption of proof.assumes) assumes.add(assumption);
  }
  return { holds: true, assumes: [...assumes] };
}

function holderOnlyReads(judge: Judge, reader: LockCall): Proof {
  const atReader = (problem: string): Clue => clueAt(reader.body, reader.call, problem);
  const holder = sectionOf(judge, reader);
  if (!holder)
    return refuted('impure-reader', atReader('is not released in its function, so what it guards is not known'));
  const proof = judge.remember(isReadOnly, holder);
  if (proof.holds) return proof;
  return refuted('impure-reader', [
    atReader('starts a section that relies on keeping Lock holders out'),
    ...proof.chain,
  ]);
}
