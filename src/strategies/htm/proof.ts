// The paper's conditions for a hardware transaction. Conditions 1 and 2 are met by pairing; 3 and 4 are here.

import { Does } from '../../analysis/calls/effects.js';
import { firstOf } from '../../analysis/code/collections.js';
import { isExported } from '../../analysis/code/expressions.js';
import type { LockCall } from '../../analysis/code/lock-calls.js';
import { clueAt } from '../../analysis/code/places.js';
import { objection, type Candidate, type Judge, type Objection } from '../../analysis/judge.js';

export function checkHtm(judge: Judge, candidate: Candidate): Objection | undefined {
  const { body, first, operations, pairing } = candidate;
  const hidden = (lock: LockCall): boolean => embeddedPathOf(judge, lock) === undefined;
  return (
    objection('other-strategy', first.lock.converted && clueAt(body, first.lock.receiver, "has optilib's type")) ??
    firstOf(operations, ({ lock }) =>
      objection(
        'call-form',
        hidden(lock) && clueAt(body, lock.receiver, 'embeds a mutex that this package cannot name'),
      ),
    ) ??
    objection('blocks', candidate.reaches(Does.block)) ??
    leavesItsMutexAlone(judge, candidate) ??
    objection('unfriendly', candidate.reaches(Does.abort) ?? pairing.faults[0]?.clue) ??
    objection('unknown-callee', candidate.reaches(Does.callUnknown))
  );
}

/** The paper's condition 3, and the first half of `portable`'s rule 2. */
export function leavesItsMutexAlone(judge: Judge, candidate: Candidate): Objection | undefined {
  const targets = candidate.operations.map(({ lock }) => lock.target);
  const chain = candidate.reaches(Does.lock, ({ lock }) =>
    targets.some((target) => lock && judge.mayAlias(lock.target, target)),
  );
  return objection('nested-lock', chain);
}

/** The selectors that lead from the receiver to the mutex itself, if the calling package can write them. */
export function embeddedPathOf(
  { survey: { program } }: Judge,
  { body, receiver, path }: LockCall,
): string[] | undefined {
  const last = path.at(-1)?.variable;
  if (!last) return [];
  const promoted = program.lookup(body.info.typeOf(receiver), last.name, body.pkg);
  if (promoted?.kind === 'field' && promoted.field.variable === last) return [last.name];
  const canName = path.every(({ variable }) => isExported(variable.name) || variable.site.pkg === body.pkg);
  return canName ? path.map(({ variable }) => variable.name) : undefined;
}
