// The uses of a map that a sync.Map can stand in for: making it empty, lookups, stores, `delete` and `len`.

import type { Body } from '../../analysis/code/bodies.js';
import { builtinOf } from '../../analysis/code/expressions.js';
import { sourceOf } from '../../analysis/code/places.js';
import { accessAt, isZeroDeclaration, valueStoredBy, type Access } from '../../analysis/fields/accesses.js';
import { isBeforePublication } from '../../analysis/fields/publication.js';
import type { Judge } from '../../analysis/judge.js';
import type { Expr, If, Node } from '../../go/syntax.js';
import type { Operation } from '../shared/lock-free/field.js';

export function plainOperation(judge: Judge, access: Access): Operation | undefined {
  const { kind, body, node, place, parents } = access;
  const [parent, grandparent] = parents;
  if (isZeroDeclaration(access) || lazyMakeAround(access)) return { kind: 'make', access, node };
  if (kind === 'address' || place !== node) return undefined;
  if (kind !== 'load') {
    const value = valueStoredBy(access);
    return value && emptyMapIn(body, value) && isBeforePublication(judge, access)
      ? { kind: 'make', access, node, value }
      : undefined;
  }
  if (parent?.kind === 'index' && parent.operand === node) {
    const element = accessAt(judge, body, parent, parents.slice(1));
    const [key] = parent.indices;
    if (element.kind === 'load') return { kind: 'load', access, node: parent, key };
    const isAlone = grandparent?.kind === 'assign' && grandparent.left.length === 1 && parents[2]?.kind !== 'select';
    const value = isAlone ? valueStoredBy(element) : undefined;
    return value && { kind: 'store', access, node: parent, key, value };
  }
  if (parent?.kind !== 'call' || parent.args[0] !== node) return undefined;
  const builtin = builtinOf(body, parent);
  if (builtin === 'len') return { kind: 'count', access, node: parent };
  return builtin === 'delete' && grandparent?.kind === 'expr'
    ? { kind: 'store', access, node: parent, key: parent.args[1] }
    : undefined;
}

export function patchedOperation(judge: Judge, access: Access): Operation | undefined {
  const { kind, node, place, parents } = access;
  const [method, call, statement] = parents;
  if (isZeroDeclaration(access)) return { kind: 'make', access, node };
  if (place !== node) return undefined;
  if (kind === 'init' || kind === 'store') {
    const value = valueStoredBy(access);
    const isEmpty = value?.kind === 'composite' && value.elements.length === 0;
    return isEmpty && isBeforePublication(judge, access) ? { kind: 'make', access, node, value } : undefined;
  }
  if (method?.kind !== 'selector' || call?.kind !== 'call' || call.callee !== method) return undefined;
  if (statement?.kind === 'go' || statement?.kind === 'defer') return undefined;
  const [key, value] = call.args;
  const operation = METHODS.get(method.name.name);
  return operation && { kind: operation, access, node: call, key, value };
}

const METHODS = new Map<string, Operation['kind']>([
  ['Load', 'load'],
  ['Get', 'load'],
  ['Store', 'store'],
  ['Delete', 'store'],
  ['Len', 'count'],
]);

export interface EmptyMap {
  type: Expr;
  isLiteral: boolean;
  size?: Expr;
}

/** `make(map[K]V)`, with or without a size, or `map[K]V{}`. */
export function emptyMapIn(body: Body, value: Expr): EmptyMap | undefined {
  if (value.kind === 'composite')
    return value.type && value.elements.length === 0 ? { type: value.type, isLiteral: true } : undefined;
  const [type, size] = value.kind === 'call' && builtinOf(body, value) === 'make' ? value.args : [];
  return type && { type, isLiteral: false, size };
}

/** The `if m == nil { m = make(…) }` that the access is one half of. */
export function lazyMakeAround({ body, node, parents }: Access): { statement: If; value: Expr } | undefined {
  const statement: Node | undefined = parents[parents[0]?.kind === 'binary' ? 1 : 2];
  if (statement?.kind !== 'if' || statement.init || statement.otherwise) return undefined;
  const [only, ...others] = statement.then.statements;
  const name = sourceOf(body, node);
  if (only?.kind !== 'assign' || only.op !== '=' || others.length > 0 || only.left.length > 1) return undefined;
  const [[target], [value]] = [only.left, only.right];
  const isLazy = sourceOf(body, statement.condition) === `${name} == nil` && target && sourceOf(body, target) === name;
  return isLazy && value && emptyMapIn(body, value) ? { statement, value } : undefined;
}
