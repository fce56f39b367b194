// Which of a function's variables a copy of its code can redeclare or move, without anyone being able to tell.

import { identical } from '../../go/identical.js';
import type { Program } from '../../go/program.js';
import type { Assign, Expr, Ident, Node, Stmt } from '../../go/syntax.js';
import type { Type, Variable } from '../../go/types.js';
import { unparen, walk } from '../../go/walk.js';
import { declares, encloses, parametersOf, type Body } from '../code/bodies.js';
import { addressedBy, variableOf } from '../code/expressions.js';
import { lockCallOf } from '../code/lock-calls.js';
import { dependsOnPlatform } from '../code/platforms.js';
import type { Span } from '../model.js';

export class Locals {
  private readonly addressed = new Set<Variable | undefined>();
  private readonly captured = new Set<Variable | undefined>();
  private readonly capturedByDeferred = new Set<Variable | undefined>();
  /** After a recovered panic, the caller gets what the named results held. */
  private mayRecover = false;

  constructor(
    private readonly program: Program,
    private readonly body: Body,
    /** Hit paths that are already in the function, and do not count. */
    copies: Span[] = [],
  ) {
    const deferred = new Set<Node>();
    walk(body.node, (node) => {
      if (copies.some((copy) => encloses(copy, node))) return;
      if (node.kind === 'defer') deferred.add(unparen(node.call.callee));
      this.mayRecover ||= node.kind === 'defer' && !lockCallOf(body, node.call);
      const place = node.kind === 'slice' ? this.arrayIn(node.operand) : addressedBy(body, node);
      if (place) this.addressed.add(this.storageOf(place));
      if (node.kind !== 'funcLit' || node === body.node) return;
      const captured = deferred.has(node) ? this.capturedByDeferred : this.captured;
      for (const name of identifiersOf([node])) captured.add(variableOf(body, name));
    });
  }

  /** Whether only this function's own statements can reach the variable. */
  isIsolated(variable: Variable): boolean {
    const isSeenLater = this.capturedByDeferred.has(variable) || (this.mayRecover && variable.role === 'result');
    return this.isUnshared(variable) && !isSeenLater;
  }

  /** The same, but for function literals that it defers. */
  isUnshared(variable: Variable): boolean {
    return declares(this.body, variable) && !this.addressed.has(variable) && !this.captured.has(variable);
  }

  /** The variable whose own memory holds the place: `v` for `v.a[1]`, and none behind a pointer, slice or map. */
  storageOf(place: Expr): Variable | undefined {
    const expr = unparen(place);
    if (expr.kind === 'ident') return variableOf(this.body, expr);
    if (expr.kind !== 'selector' && expr.kind !== 'index') return undefined;
    const { kind } = this.program.underlying(this.body.info.typeOf(expr.operand));
    return ['pointer', 'slice', 'map'].includes(kind) ? undefined : this.storageOf(expr.operand);
  }

  /** Whether `:=` in a new scope would give each of the targets the type that it has now. */
  canRedeclare(statement: Assign, targets: Expr[] = statement.left): boolean {
    const variables = targets.flatMap((target) => (isBlank(target) ? [] : (variableOf(this.body, target) ?? [])));
    // `=` may name a variable twice, and `:=` may not.
    if (new Set(variables).size < variables.length) return false;
    return targets.every((target) => {
      if (isBlank(target)) return true;
      const variable = target.kind === 'ident' ? variableOf(this.body, target) : undefined;
      const type = this.valueType(statement, statement.left.indexOf(target));
      return (
        variable !== undefined && type !== undefined && this.isIsolated(variable) && identical(variable.type, type)
      );
    });
  }

  /** The names in a `:=` that an earlier statement declared. */
  reusedBy({ op, left }: Assign): Expr[] {
    return op === ':=' ? left.filter((name) => !isBlank(name) && variableOf(this.body, name)?.site.node !== name) : [];
  }

  private valueType({ left, right }: Assign, index: number): Type | undefined {
    const value = right[left.length === right.length ? index : 0];
    if (!value || dependsOnPlatform(this.body, value)) return undefined;
    const whole = this.body.info.typeOf(value);
    const isFlag = whole.kind !== 'tuple' && index >= right.length;
    const type =
      whole.kind === 'tuple' ? whole.types[index] : isFlag ? ({ kind: 'basic', name: 'bool' } as const) : whole;
    return type?.kind === 'unknown' || isContextTyped(value) ? undefined : type;
  }

  private arrayIn(operand: Expr): Expr | undefined {
    const { kind } = this.program.underlying(this.body.info.typeOf(operand));
    return ['slice', 'basic', 'pointer'].includes(kind) ? undefined : operand;
  }
}

/** In `1 << n`, the constant takes its type from where the value goes. */
export function isContextTyped(expr: Expr): boolean {
  if (expr.kind === 'paren' || expr.kind === 'unary') return isContextTyped(expr.operand);
  return expr.kind === 'binary' && (['<<', '>>'].includes(expr.op) || [expr.left, expr.right].some(isContextTyped));
}

export function isBlank(expr: Expr): boolean {
  return expr.kind === 'ident' && expr.name === '_';
}

export function everyNodeOf(roots: Node[]): Node[] {
  const nodes: Node[] = [];
  for (const root of roots) walk(root, (node) => void nodes.push(node));
  return nodes;
}

export function identifiersOf(roots: Node[]): Ident[] {
  return everyNodeOf(roots).filter((node) => node.kind === 'ident');
}

/** The names that the statement declares in the scope around it. */
export function declaredBy(statement: Stmt): Expr[] {
  if (statement.kind === 'assign') return statement.op === ':=' ? statement.left : [];
  if (statement.kind === 'var' || statement.kind === 'const') return statement.names;
  return statement.kind === 'typeDecl' ? [statement.name] : [];
}

/** Whether `later` means the same when it is moved into the scope of `earlier`. */
export function canFollow(body: Body, earlier: Stmt[], later: Stmt[]): boolean {
  const declared = new Set(identifiersOf(earlier.flatMap(declaredBy)).map(({ name }) => name));
  declared.delete('_');
  if (declared.size === 0) return true;
  return ![...identifiersOf(later), ...parametersOf(body).results].some(({ name }) => declared.has(name));
}
