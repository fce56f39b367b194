// Guesses which paths are the common ones, so that an LRU's "not found" is not taken for its hit. No proof rests on
// this: a wrong guess costs a proposal, or gives one that measurement drops.

import type { Expr, Node } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import type { Body } from '../code/bodies.js';
import { assignedBy, holderOf, variableOf } from '../code/expressions.js';
import { everyNodeOf } from './locals.js';
import { alwaysHits, flatten, listsIn, type Exit, type PathStep } from './steps.js';

/** A hit that no unlikely test leads to. */
export interface LikelyHit {
  exit: Exit | undefined;
  /** A lookup succeeded on the way. */
  found: boolean;
}

export class Likelihood {
  private readonly foundFlags = new Set<Variable | undefined>();
  private readonly lookedUp = new Set<Variable | undefined>();

  constructor(private readonly body: Body) {
    for (const node of everyNodeOf([body.node])) {
      if (node.kind !== 'assign' || node.right.length !== 1 || !node.right.every(isLookup)) continue;
      const targets = node.left.filter(({ kind }) => kind === 'ident').map((name) => variableOf(body, name));
      this.lookedUp.add(targets[0]);
      if (targets.length > 1) this.foundFlags.add(targets.at(-1));
    }
    this.lookedUp.delete(undefined);
    this.foundFlags.delete(undefined);
  }

  /** Whether this outcome of the condition means that a lookup or a call has failed. */
  isUnlikely(condition: Expr, outcome: boolean): boolean {
    return this.implies(condition, outcome, (test, value) => {
      const tested = comparedWithNil(test, value);
      return tested && this.isError(tested.operand) ? !tested.isNil : this.finds(test, value) === false;
    });
  }

  hitsIn(steps: PathStep[], found = false): LikelyHit[] {
    const hits: LikelyHit[] = [];
    for (const step of steps) {
      if (step.kind === 'exit') hits.push({ exit: step, found });
      if (step.kind === 'release') hits.push({ exit: step.exit, found });
      if (step.kind !== 'fork') {
        hits.push(...listsIn(step).flatMap((list) => this.hitsIn(list, found)));
        continue;
      }
      const finds = (outcome: boolean): boolean =>
        this.implies(step.condition, outcome, (test, value) => this.finds(test, value) === true);
      const likely = [true, false]
        .filter((outcome) => !this.isUnlikely(step.condition, outcome))
        .map((outcome) => ({ side: outcome ? step.whenTrue : step.whenFalse, found: found || finds(outcome) }));
      hits.push(...likely.flatMap((each) => this.hitsIn(each.side, each.found)));
      const onwards = likely.filter(({ side }) => !alwaysHits(side));
      if (onwards.length === 0) break;
      found = onwards.every((each) => each.found);
    }
    return hits;
  }

  /** Whether some likely hit does the section's job, as opposed to turning the caller away. */
  isWorthwhile(steps: PathStep[], section: Node[], outputs: Variable[]): boolean {
    const loaded = this.loadedIn(steps);
    return this.hitsIn(steps).some(({ exit, found }) => {
      if (found || !exit) return true;
      if (exit.results.some((result) => this.yieldsData(result, loaded))) return true;
      if (exit.results.length === 0 && outputs.some((result) => loaded.has(result))) return true;
      return exit.isLast && section.some((node) => this.initialisesLazily(node));
    });
  }

  private loadedIn(steps: PathStep[]): Set<Variable | undefined> {
    const loaded = new Set<Variable | undefined>();
    const statements = flatten(steps).flatMap((step): Node[] => {
      return step.kind === 'release' ? step.tail : 'statement' in step ? [step.statement] : [];
    });
    for (const node of everyNodeOf(statements)) {
      const values = node.kind === 'assign' ? node.right : node.kind === 'var' ? node.values : [];
      if (node.kind !== 'range' && !values.some((value) => this.yieldsData(value, loaded))) continue;
      for (const target of assignedBy(this.body, node)) loaded.add(variableOf(this.body, target));
    }
    loaded.delete(undefined);
    return loaded;
  }

  private yieldsData(expr: Expr, loaded: ReadonlySet<Variable | undefined>): boolean {
    if (this.isError(expr)) return variableOf(this.body, expr)?.role === 'field';
    return everyNodeOf([expr]).some((node) => {
      if (node.kind === 'call') return !['builtin', 'conversion'].includes(this.body.info.targetOf(node).kind);
      const variable = node.kind === 'ident' || node.kind === 'selector' ? variableOf(this.body, node) : undefined;
      return variable?.role === 'field' || variable?.role === 'global' || loaded.has(variable);
    });
  }

  /** `if !c.ready { c.ready = … }`, or the same with `c.value == nil`. */
  private initialisesLazily(node: Node): boolean {
    if (node.kind !== 'if') return false;
    const test = unparen(node.condition);
    const nil = comparedWithNil(test, true);
    const unset = test.kind === 'unary' && test.op === '!' ? test.operand : nil?.isNil ? nil.operand : undefined;
    const holder = unset && holderOf(this.body, unset);
    const assigned = everyNodeOf([node.then]).flatMap((inner) => assignedBy(this.body, inner));
    return holder !== undefined && assigned.some((target) => holderOf(this.body, target) === holder);
  }

  private implies(condition: Expr, outcome: boolean, fact: (test: Expr, value: boolean) => boolean): boolean {
    const expr = unparen(condition);
    if (expr.kind === 'unary' && expr.op === '!') return this.implies(expr.operand, !outcome, fact);
    if (expr.kind !== 'binary' || (expr.op !== '&&' && expr.op !== '||')) return fact(expr, outcome);
    const holds = (side: Expr): boolean => this.implies(side, outcome, fact);
    const decidesBoth = (expr.op === '&&') === outcome;
    return decidesBoth ? holds(expr.left) || holds(expr.right) : holds(expr.left) && holds(expr.right);
  }

  /** What the test's value says of a lookup, if it is about one. */
  private finds(test: Expr, value: boolean): boolean | undefined {
    const tested = comparedWithNil(test, value);
    if (!tested) return test.kind === 'index' || this.foundFlags.has(variableOf(this.body, test)) ? value : undefined;
    const { operand, isNil } = tested;
    const isResult = operand.kind === 'index' || this.lookedUp.has(variableOf(this.body, operand));
    return isResult && !this.isError(operand) ? !isNil : undefined;
  }

  private isError(expr: Expr): boolean {
    const type = this.body.info.typeOf(expr);
    return type.kind === 'named' && type.decl.name === 'error' && !type.decl.site;
  }
}

function isLookup(value: Expr): boolean {
  return ['index', 'call'].includes(unparen(value).kind);
}

function comparedWithNil(test: Expr, value: boolean): { operand: Expr; isNil: boolean } | undefined {
  if (test.kind !== 'binary' || (test.op !== '==' && test.op !== '!=')) return undefined;
  const isNil = (side: Expr): boolean => side.kind === 'ident' && side.name === 'nil';
  const operand = isNil(test.right) ? test.left : isNil(test.left) ? test.right : undefined;
  return operand && { operand: unparen(operand), isNil: (test.op === '==') === value };
}
