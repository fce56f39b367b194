// What the rules are given: a mutex, and a field of its that readers load without it. The same rules judge a
// proposal and recheck a patch, so an access may be plain, or a call that a patch wrote.

import type { Effect } from '../../../analysis/calls/effects.js';
import { parametersOf, type Body } from '../../../analysis/code/bodies.js';
import { variableOf, withoutPointer } from '../../../analysis/code/expressions.js';
import type { Access } from '../../../analysis/fields/accesses.js';
import type { Guard } from '../../../analysis/fields/guards.js';
import type { Clue } from '../../../analysis/code/places.js';
import type { Candidate, Judge } from '../../../analysis/judge.js';
import type { Family } from '../../../analysis/mutexes/families.js';
import type { Expr, Node } from '../../../go/syntax.js';
import type { Variable } from '../../../go/types.js';

export interface Scene {
  judge: Judge;
  family: Family;
  guard: Guard;
  /** The mutex's fields that earlier patches made lock-free, and their busy flags. */
  patched: Variable[];
  flags: Variable[];
  /** How each section synchronises, once that has been asked. */
  signals: Map<Candidate, { chain?: Clue[] }>;
}

/** One use of the field. A map's `len` is a `count`, and what makes it, empty, is a `make`. */
export interface Operation {
  kind: 'load' | 'store' | 'count' | 'make';
  access: Access;
  /** `c.n` or `c.m[k]`, or else the call, as in `delete(c.m, k)` and `c.n.Load()`. */
  node: Expr;
  key?: Expr;
  /** What a store puts there. A `delete` and an `n++` have none. */
  value?: Expr;
}

export interface LockFreeField {
  variable: Variable;
  operations: Operation[];
  /** Its busy flag, once a patch has added one. */
  flag?: Variable;
}

/** Whether the node is `x.f.Load()` or the like, on one of the fields. */
export function isCallOn(fields: Variable[], body: Body, node: Node): boolean {
  if (fields.length === 0 || node.kind !== 'call' || node.callee.kind !== 'selector') return false;
  const receiver = variableOf(body, node.callee.operand);
  return receiver !== undefined && fields.includes(receiver);
}

/** Whether the effect is such a call, or part of a method of a type that a patch declared for one of the fields. */
export function isEffectOn(fields: Variable[], { at, node }: Effect): boolean {
  const receiver = parametersOf(at).receiver?.type;
  const owner = receiver && withoutPointer(receiver);
  const isWrapper = ({ type }: Variable): boolean =>
    type.kind === 'named' && owner?.kind === 'named' && type.decl === owner.decl;
  return fields.some(isWrapper) || isCallOn(fields, at, node);
}
