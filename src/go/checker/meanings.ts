// Reads the checker's notes. A name's note is its entity, that of a selector's `name` may be a member, and any other
// expression's is its type.

import type { Member } from '../program.js';
import type { Expr, Ident, Selector } from '../syntax.js';
import type { Entity, Type } from '../types.js';
import { unparen } from '../walk.js';
import { typeOfEntity } from './entities.js';
import type { FileScope } from './file-scope.js';
import { NIL, UNKNOWN, UNTYPED } from './universe.js';

const noteOf = (name: Ident): Entity | Member | undefined => name.meaning as Entity | Member | undefined;
const isMember = (note: Entity | Member): note is Member =>
  note.kind === 'field' || note.kind === 'method' || note.kind === 'abstractMethod';

export function notedMember({ name }: Selector): Member | undefined {
  const note = noteOf(name);
  return note && isMember(note) ? note : undefined;
}

export function notedEntity(expr: Expr): Entity | undefined {
  const note = expr.kind === 'ident' ? noteOf(expr) : expr.kind === 'selector' ? noteOf(expr.name) : undefined;
  if (!note || !isMember(note)) return note;
  return note.kind === 'field' ? note.field.variable : note.kind === 'method' ? note.func : undefined;
}

export function typeOfName(entity: Entity | undefined): Type {
  if (!entity) return UNKNOWN;
  return entity.kind === 'builtin' && entity.name === 'nil' ? NIL : typeOfEntity(entity);
}

export function notedType(expr: Expr, scope: FileScope): Type {
  if (expr.kind === 'literal') return UNTYPED[expr.type];
  if (expr.kind !== 'ident') return (expr.meaning as Type | undefined) ?? UNKNOWN;
  const entity = notedEntity(expr);
  const isSpecial = entity?.kind !== 'variable' || entity.role === 'field';
  return (isSpecial ? scope.identTypes.get(expr) : undefined) ?? typeOfName(entity);
}

export function namesType(expr: Expr): boolean {
  let inner = expr;
  while (inner.kind === 'paren' || inner.kind === 'star' || inner.kind === 'index') inner = inner.operand;
  switch (inner.kind) {
    case 'ident':
    case 'selector':
      return notedEntity(inner)?.kind === 'typeName';
    case 'arrayType':
    case 'sliceType':
    case 'mapType':
    case 'chanType':
    case 'structType':
    case 'interfaceType':
    case 'funcType':
      return true;
    default:
      return false;
  }
}

/** The `f` of `(f[int])`. */
export function withoutTypeArguments(expr: Expr): Expr {
  const inner = unparen(expr);
  return inner.kind === 'index' ? unparen(inner.operand) : inner;
}
