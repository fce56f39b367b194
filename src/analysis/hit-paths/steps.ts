// A hit path is a function's code from a lock onwards, with every path cut where it would first break a rule. It is a
// tree of steps. A path that ends in a `return` is a hit. One that runs off the end of the tree is a miss: it lets go
// of the lock, and the original runs from its start.

import type { Call, Expr, For, Node, Range, Stmt, Switch, TypeSwitch } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import type { Body } from '../code/bodies.js';
import type { Locals } from './locals.js';

export type PathStep = Run | Fork | Scope | Loop | Cases | Exit | Guard | HelperCall | Release;

/** A statement as it is written. */
export interface Run {
  kind: 'run';
  statement: Stmt;
  /** The call in it that a `Guard` or `HelperCall` around it has dealt with. So too for `Fork` and `Exit`. */
  detour?: Call;
}

export interface Fork {
  kind: 'fork';
  condition: Expr;
  whenTrue: PathStep[];
  whenFalse: PathStep[];
  detour?: Call;
}

export interface Scope {
  kind: 'scope';
  steps: PathStep[];
}

/** Never cut: a loop with a miss in it is a miss as a whole. */
export interface Loop {
  kind: 'loop';
  statement: For | Range;
  body: PathStep[];
}

export interface Cases {
  kind: 'cases';
  statement: Switch | TypeSwitch;
  /** One for each of its clauses, and then perhaps one for a `default` that it lacks. */
  clauses: PathStep[][];
}

export interface Exit {
  kind: 'exit';
  /** Empty for a bare `return`, and at the end of the function. */
  results: Expr[];
  /** It is the function's last statement, or its end. */
  isLast: boolean;
  /** It does not return, but goes on after the original's unlock. */
  resumes?: boolean;
  detour?: Call;
}

/** Goes on only if an interface holds its usual type. */
export interface Guard {
  kind: 'guard';
  receiver: Expr;
  /** As this file writes it, such as `*simple.Cache[K, V]`. */
  type: string;
  /** That type's method, if it is called as it stands. Otherwise a `HelperCall` follows. */
  method?: Attempt;
  then: PathStep[];
}

/** Calls a cut copy of a helper, and goes on only after a hit. */
export interface HelperCall {
  kind: 'helper';
  call: Call;
  helper: Attempt;
  then: PathStep[];
}

/** An unlock that is not deferred. There is no way back after it, so `tail` is copied whole, up to its `return`. */
export interface Release {
  kind: 'release';
  tail: Stmt[];
  exit?: Exit;
}

/** The cut copy of one section or helper. */
export interface Attempt {
  body: Body;
  steps: PathStep[];
  /** Variables from before the copy that it assigns. It works on copies of them, so that a miss leaves no trace. */
  shadowed: ReadonlySet<Variable>;
  locals: Locals;
}

export function listsIn(step: PathStep): PathStep[][] {
  switch (step.kind) {
    case 'fork':
      return [step.whenTrue, step.whenFalse];
    case 'scope':
      return [step.steps];
    case 'loop':
      return [step.body];
    case 'cases':
      return step.clauses;
    case 'guard':
    case 'helper':
      return [step.then];
    case 'run':
    case 'exit':
    case 'release':
      return [];
  }
}

/** The steps and all that are nested in them, parents first. */
export function flatten(steps: PathStep[]): PathStep[] {
  return steps.flatMap((step) => [step, ...listsIn(step).flatMap(flatten)]);
}

/** Whether every path through the steps is a hit. */
export function alwaysHits(steps: PathStep[]): boolean {
  const last = steps.at(-1);
  if (last?.kind === 'fork' || last?.kind === 'scope') return listsIn(last).every(alwaysHits);
  if (last?.kind !== 'cases') return last?.kind === 'exit' || last?.kind === 'release';
  const { clauses } = last.statement;
  const hasDefault = last.clauses.length > clauses.length || clauses.some(({ values }) => values.length === 0);
  const mayBreak = flatten([last]).some((step) => step.kind === 'run' && step.statement.kind === 'branch');
  return hasDefault && !mayBreak && last.clauses.every(alwaysHits);
}

export function detourOf(step: PathStep): Call | undefined {
  return 'detour' in step ? step.detour : undefined;
}

/** What the step itself runs with the lock held, as steps of the flow graph. A detoured call is left out. */
export function partsOfStep(step: PathStep): Node[] {
  if (detourOf(step)) return [];
  switch (step.kind) {
    case 'run':
      return [step.statement];
    case 'fork':
      return [step.condition];
    case 'exit':
      return step.results;
    case 'loop':
    case 'cases':
      return headOf(step.statement);
    case 'guard':
      return [step.receiver];
    case 'helper':
      return operandsOf(step.call);
    case 'scope':
    case 'release':
      return [];
  }
}

export function headOf(statement: For | Range | Switch | TypeSwitch): Node[] {
  switch (statement.kind) {
    case 'range':
      return [statement];
    case 'for':
      return [statement.init ?? [], statement.condition ?? [], statement.post ?? []].flat();
    case 'typeSwitch':
      return [statement.init ?? [], statement].flat();
    case 'switch':
      return [statement.init ?? [], statement.tag ?? [], statement.clauses.flatMap(({ values }) => values)].flat();
  }
}

export function operandsOf({ callee, args }: Call): Expr[] {
  const name = unparen(callee);
  return name.kind === 'selector' ? [name.operand, ...args] : args;
}

/** The attempt and the helpers' copies that it calls, each once. */
export function withHelpers(attempt: Attempt): Attempt[] {
  const all = new Set([attempt]);
  for (const { steps } of all) for (const step of flatten(steps)) if (step.kind === 'helper') all.add(step.helper);
  return [...all];
}
