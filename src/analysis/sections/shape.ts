// The rules on a section's own locks and unlocks, which both strategies share.

import type { Node } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { Does } from '../calls/effects.js';
import { declares, outermost, walkOwn, type Body } from '../code/bodies.js';
import { append, firstOf } from '../code/collections.js';
import { addressedBy, assignedBy, holderOf, variableOf } from '../code/expressions.js';
import { clueAt, quote, type Clue } from '../code/places.js';
import { dependsOnPlatform } from '../code/platforms.js';
import { walkStep } from '../flow/graph.js';
import { keyOf } from './access-path.js';
import { objection, type Candidate, type Judge, type Objection } from '../judge.js';

/** Leaving with the lock held by an explicit panic is left to each strategy. */
export function pairsUp({ pairing, first, body }: Candidate): Objection | undefined {
  const fault = pairing.faults.find(({ kind }) => kind !== 'held-at-panic');
  const alone = pairing.locks.length === 0 || pairing.unlocks.length === 0;
  return objection(
    'unpaired',
    fault?.clue ?? (alone && clueAt(body, first.lock.call, 'has no counterpart in this function')),
  );
}

export function isPlainlyWritten({ operations, body }: Candidate): Objection | undefined {
  return firstOf(operations, ({ lock, node: { syntax } }) => {
    if (lock.op.startsWith('Try')) return objection('try-lock', clueAt(body, lock.call, 'may fail'));
    if (dependsOnPlatform(body, lock.patched === 'htm' ? lock.receiver : lock.call.callee)) {
      return objection('platform-dependent', clueAt(body, lock.receiver, 'has another type on another platform'));
    }
    const isStatement = syntax?.kind === 'defer' || (syntax?.kind === 'expr' && syntax.expr === lock.call);
    const isPlain = lock.patched ?? (isStatement && !lock.viaType && lock.call.callee.kind === 'selector');
    return objection('call-form', !isPlain && clueAt(body, lock.call, 'is not a plain method call'));
  });
}

/** Whether a patched section still has only elided calls, each with the state that its lock left. */
export function isWhollyPatched(candidate: Candidate): Objection | undefined {
  const { operations, body, patched, pairing } = candidate;
  const model = operations.find(({ lock }) => lock.patched)?.handle;
  if (!patched) return undefined;
  const handle = model && variableOf(body, model);
  const odd = operations.find(
    (op) => !op.lock.patched || !op.handle || !handle || variableOf(body, op.handle) !== handle,
  );
  const early =
    patched === 'portable' &&
    pairing.arrivals.find(({ held, deferred }) => !held && deferred && !deferred.late)?.deferred;
  return objection(
    'unpaired',
    (odd && clueAt(body, odd.lock.call, "does not match the section's elided calls")) ??
      (early ? clueAt(body, early.lock.call, 'takes its token before the lock has made it') : undefined) ??
      assignmentTo(new Set([handle]), candidate),
  );
}

/** Whether the function itself may change what a receiver names, between the lock and the unlock. */
export function keepsItsReceiver(candidate: Candidate): Objection | undefined {
  const named = new Set(candidate.operations.flatMap(({ path }) => path.variables));
  return objection('unstable-receiver', assignmentTo(named, candidate));
}

function assignmentTo(named: ReadonlySet<Variable | undefined>, candidate: Candidate): Clue | undefined {
  const { body } = candidate;
  return firstOf(betweenEvaluations(candidate), (syntax) => {
    let found: Clue | undefined;
    walkStep(syntax, (node) => {
      const target = assignedBy(body, node).find((expr) => named.has(holderOf(body, expr)));
      if (target) found ??= { at: body, node, text: `assigns ${quote(body, target)}` };
    });
    return found;
  });
}

/** Whether other code may: a closure, a pointer to a variable on the way, or a callee that assigns a field on it. */
export function nothingMovesTheMutex(judge: Judge, candidate: Candidate): Objection | undefined {
  const { body, first, operations } = candidate;
  const key = keyOf(first.path.steps);
  const other = operations.find(({ path }) => !path.pure || keyOf(path.steps) !== key);
  if (other)
    return objection('unstable-receiver', clueAt(body, other.lock.receiver, 'may give another mutex each time'));
  const between = betweenEvaluations(candidate);
  if (between.length === 0) return undefined;

  const { program, assigners } = judge.survey;
  const loaded = first.path.variables.filter(
    ({ type }) => !['struct', 'array'].includes(program.underlying(type).kind),
  );
  const changedElsewhere = judge.remember(variablesChangedIndirectly, outermost(body));
  const local = firstOf(loaded, (variable) => changedElsewhere.get(variable)?.find((clue) => clue.owner !== body));
  if (local) return objection('unstable-receiver', local);

  const movers = new Set(loaded.flatMap((variable) => assigners.get(variable) ?? []));
  if (movers.size === 0) return undefined;
  const effects = judge.summaries.effectsOfParts(body, between);
  if (judge.summaries.does(effects) & Does.block) return undefined;
  const chain = judge.summaries.find(effects, undefined, ({ callee }) => callee !== undefined && movers.has(callee));
  return objection('unstable-receiver', chain && [...chain, clueAt(body, first.lock.receiver, 'is assigned there')]);
}

/** What runs after one of the section's receivers is evaluated and before the other is. */
function betweenEvaluations({ pairing, operations }: Candidate): Node[] {
  const own = new Set(operations.map(({ node }) => node));
  const defersFirst = pairing.arrivals.some(({ held, deferred }) => deferred && (!held || deferred.late));
  return pairing.arrivals.flatMap(({ node, deferred }) =>
    node.syntax && !own.has(node) && (defersFirst || !deferred) ? [node.syntax] : [],
  );
}

type Change = Clue & { owner?: Body };

/** Assignments to captured variables, each with the literal that makes it, and variables whose address is taken. */
function variablesChangedIndirectly(judge: Judge, top: Body): Map<Variable, Change[]> {
  const changes = new Map<Variable, Change[]>();
  const add = (variable: Variable | undefined, change: Change): void => {
    if (variable && variable.role !== 'field' && variable.role !== 'global') append(changes, variable, change);
  };
  for (const body of judge.survey.bodies.family(top)) {
    walkOwn(body, (node) => {
      const addressed = addressedBy(body, node);
      if (addressed) add(variableOf(body, addressed), clueAt(body, node, 'lets other code assign it'));
      for (const target of body === top ? [] : assignedBy(body, node)) {
        const variable = holderOf(body, target);
        if (variable && !declares(body, variable))
          add(variable, { ...clueAt(body, target, 'is assigned by a closure'), owner: body });
      }
    });
  }
  return changes;
}
