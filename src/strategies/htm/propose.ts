// The paper's conditions for a hardware transaction. Conditions 1 and 2 are met by pairing; 3 and 4 are here.
//
// Before:                        After:
//                                  var optiLock optilib.OptiLock
//   c.mu.Lock()                    optiLock.FastLock(&c.mu)
//   defer c.mu.Unlock()            defer optiLock.FastUnlock(&c.mu)

import { allOf, type Proof } from '../../analysis/answer.js';
import { Does } from '../../analysis/calls/effects.js';
import { firstOf } from '../../analysis/code/collections.js';
import { isExported } from '../../analysis/code/expressions.js';
import { modeOf, releases, type LockCall } from '../../analysis/code/lock-calls.js';
import { clueAt } from '../../analysis/code/places.js';
import { objection, provedUnless, type Candidate, type Judge, type Objection } from '../../analysis/judge.js';
import { gapsAround } from '../../edit/tree.js';
import { objectionToBeingSeenHeld } from '../../analysis/mutexes/held-state.js';
import { mutexClaim, typeClaim } from '../shared/claims.js';
import { forSection, replaceIn } from '../shared/edits.js';
import { markerText, markStatement } from '../shared/markers.js';
import { declareState, objectionToRuntime, placementOf } from '../shared/optilib.js';
import { methodNameOf, objectionToNestedLocks, objectionToPatching, objectionToShape } from '../shared/section.js';
import { sortOut } from '../shared/sort-out.js';
import type { Draft, DraftEdit, Refusal, UnpatchedSections } from '../strategy.js';

export const ID = 'htm';
export const MARKERS = { transaction: 1 };
const MARKER = markerText('transaction', 1, 'runs as a hardware transaction, so keep I/O and waiting out of it.');

const TRANSACTION_MAY =
  Does.lock |
  Does.synchronise |
  Does.loadAtomically |
  Does.storeAtomically |
  Does.readClock |
  Does.useLibraryState |
  Does.useLibraryAtomic;

export function propose(judge: Judge, { family, sections: candidates }: UnpatchedSections): (Draft | Refusal)[] {
  const { sections, refusals } = sortOut(candidates, (section) =>
    allOf(
      () =>
        provedUnless(
          objectionToPatching(judge, section) ??
            objectionToRuntime(judge, section) ??
            objectionToShape(judge, section) ??
            objectionToCalls(judge, section),
        ),
      () => canCommit(judge, section),
    ),
  );
  const claims = family ? [typeClaim(family, 'unchanged'), mutexClaim(family, ID)] : [];
  const plan = sections.flatMap((section) => forSection(section, elide(judge, section)));
  return [...refusals, { sections, claims, plan }];
}

function objectionToCalls(judge: Judge, { body, first, operations }: Candidate): Objection | undefined {
  const wrapped = operations.find(({ lock }) => lock.wrapper);
  const isHidden = (lock: LockCall): boolean => embeddedPathOf(judge, lock) === undefined;
  return (
    objection('wrapper', wrapped && clueAt(body, wrapped.lock.call, 'is a call of a wrapper')) ??
    objection('other-strategy', first.lock.converted && clueAt(body, first.lock.receiver, "has optilib's type")) ??
    firstOf(operations, ({ lock }) =>
      objection(
        'call-form',
        isHidden(lock) && clueAt(body, lock.receiver, 'embeds a mutex that this package cannot name'),
      ),
    )
  );
}

export function canCommit(judge: Judge, section: Candidate): Proof {
  return allOf(
    () =>
      provedUnless(
        objection('blocks', section.reaches(Does.block)) ??
          objectionToNestedLocks(judge, section) ??
          objection('unfriendly', section.reaches(Does.abort) ?? section.pairing.faults[0]?.clue),
      ),
    () => judge.summaries.doOnly(section.effects, TRANSACTION_MAY),
    () => provedUnless(section.family && objectionToBeingSeenHeld(judge, section, section.family)),
  );
}

/** The selectors that lead from the receiver to the mutex itself, if the calling package can write them. */
function embeddedPathOf({ survey: { program } }: Judge, { body, receiver, path }: LockCall): string[] | undefined {
  const last = path.at(-1)?.variable;
  if (!last) return [];
  const promoted = program.lookup(body.info.typeOf(receiver), last.name, body.pkg);
  if (promoted?.kind === 'field' && promoted.field.variable === last) return [last.name];
  const canName = path.every(({ variable }) => isExported(variable.name) || variable.site.pkg === body.pkg);
  return canName ? path.map(({ variable }) => variable.name) : undefined;
}

function elide(judge: Judge, section: Candidate): DraftEdit[] {
  const { body, first, operations } = section;
  const placement = placementOf(section);
  const optiLock = { local: 'optiLock', scope: placement.scope };
  const prefix = modeOf(first.lock.op) === 'RLock' ? 'FastR' : first.lock.target.kind === 'RWMutex' ? 'FastW' : 'Fast';
  const calls = operations.flatMap(({ lock }) => {
    const { call, receiver, op, target } = lock;
    const fields = (embeddedPathOf(judge, lock) ?? []).map((field) => `.${field}`).join('');
    // Comments and line breaks inside the call move to places from which an undo can put them back.
    const name = methodNameOf(lock);
    const [beforeDot, afterDot] = gapsAround(body.file, '.', receiver.end, name.start);
    const [afterName, inParens] = gapsAround(body.file, '(', name.end, call.end - 1);
    const method = `.${afterDot}${prefix}${releases(op) ? 'Unlock' : 'Lock'}${afterName}(${inParens}${target.pointer ? '' : '&'}`;
    return [
      replaceIn(body, { start: call.start, end: receiver.start }, optiLock, method),
      replaceIn(body, { start: receiver.end, end: call.end }, `${fields}${beforeDot})`),
    ];
  });
  const marker = markStatement(body, first.lock.call, MARKER);
  return [declareState(body, placement, optiLock, 'OptiLock'), marker, ...calls];
}
