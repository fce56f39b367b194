// The rules on a section's own locks and unlocks, which the strategies share.

import type { Node } from '../../go/syntax.js';
import { firstOf } from '../code/collections.js';
import { variableOf } from '../code/expressions.js';
import { clueAt } from '../code/places.js';
import { dependsOnPlatform } from '../code/platforms.js';
import { assignmentTo, hiddenMoveIn } from './moves.js';
import { keyOf } from './access-path.js';
import { objection, type Candidate, type Judge, type Objection } from '../judge.js';

/** Leaving with the lock held by an explicit panic is left to each strategy. */
export function objectionToPairing({ pairing, first, body }: Candidate): Objection | undefined {
  const fault = pairing.faults.find(({ kind }) => kind !== 'held-at-panic');
  const alone = pairing.locks.length === 0 || pairing.unlocks.length === 0;
  return objection(
    'unpaired',
    fault?.clue ?? (alone && clueAt(body, first.lock.call, 'has no counterpart in this function')),
  );
}

export function objectionToCallForm({ operations, body }: Candidate): Objection | undefined {
  return firstOf(operations, ({ lock, node: { syntax } }) => {
    if (lock.op.startsWith('Try')) return objection('try-lock', clueAt(body, lock.call, 'may fail'));
    if (dependsOnPlatform(body, lock.elided === 'optiLock' ? lock.receiver : lock.call.callee)) {
      return objection('platform-dependent', clueAt(body, lock.receiver, 'has another type on another platform'));
    }
    const isStatement = syntax?.kind === 'defer' || (syntax?.kind === 'expr' && syntax.expr === lock.call);
    const isPlain =
      lock.elided ??
      (isStatement && !lock.viaType && (lock.wrapper !== undefined || lock.call.callee.kind === 'selector'));
    return objection('call-form', !isPlain && clueAt(body, lock.call, 'is not a plain method call'));
  });
}

/** A patched section has to have only elided calls, each with the state that its lock left. */
export function objectionToPartialPatch(candidate: Candidate): Objection | undefined {
  const { operations, body, elided, pairing } = candidate;
  const model = operations.find(({ lock }) => lock.elided)?.handle;
  if (!elided) return undefined;
  const handle = model && variableOf(body, model);
  const odd = operations.find(
    (op) => !op.lock.elided || !op.handle || !handle || variableOf(body, op.handle) !== handle,
  );
  const early =
    elided === 'token' && pairing.arrivals.find(({ held, deferred }) => !held && deferred && !deferred.late)?.deferred;
  return objection(
    'unpaired',
    (odd && clueAt(body, odd.lock.call, "does not match the section's elided calls")) ??
      (early ? clueAt(body, early.lock.call, 'takes its token before the lock has made it') : undefined) ??
      assignmentTo(new Set([handle]), body, betweenEvaluations(candidate)),
  );
}

/** The function itself may change what a receiver names, between the lock and the unlock. */
export function objectionToAssignedReceiver(candidate: Candidate): Objection | undefined {
  const named = new Set(candidate.operations.flatMap(({ path }) => path.variables));
  return objection('unstable-receiver', assignmentTo(named, candidate.body, betweenEvaluations(candidate)));
}

/** Other code may change it: a closure, a store through a pointer, or a callee. */
export function objectionToMovingMutex(judge: Judge, candidate: Candidate): Objection | undefined {
  const { body, first, operations } = candidate;
  const key = keyOf(first.path.steps);
  const other = operations.find(({ path }) => !path.pure || keyOf(path.steps) !== key);
  if (other)
    return objection('unstable-receiver', clueAt(body, other.lock.receiver, 'may give another mutex each time'));
  return objection('unstable-receiver', hiddenMoveIn(judge, candidate, betweenEvaluations(candidate)));
}

/** What runs after one of the section's receivers is evaluated and before the other is. */
function betweenEvaluations({ pairing, operations }: Candidate): Node[] {
  const own = new Set(operations.map(({ node }) => node));
  const defersFirst = pairing.arrivals.some(({ held, deferred }) => deferred && (!held || deferred.late));
  return pairing.arrivals.flatMap(({ node, deferred }) =>
    node.syntax && !own.has(node) && (defersFirst || !deferred) ? [node.syntax] : [],
  );
}
