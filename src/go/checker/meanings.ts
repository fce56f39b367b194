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
const isMember = (note: Entity | Member): note is Member => {
  const { kind } = note;
  return kind === 'field' || kind === 'method' || kind === 'abstractMethod';
};

export function notedMember({ name }: Selector): Member | undefined {
  const note = noteOf(name);
  return note && isMember(note) ? note : undefined;
}

export function notedEntity(expr: Expr): Entity | undefined {
  const { kind } = expr;
  const note = kind === 'ident' ? noteOf(expr) : kind === 'selector' ? noteOf(expr.name) : undefined;
  if (!note || !isMember(note)) return note;
  return note.kind === 'field' ? note.field.variable : note.kind === 'method' ? note.func : undefined;
}

export function typeOfName(entity: Entity | undefined): Type {
  if (!entity) return UNKNOWN;
  return entity.kind === 'builtin' && entity.name === 'nil' ? NIL : typeOfEntity(entity);
}

export function notedType(expr: Expr, scope: FileScope): Type {
  const { kind } = expr;
  if (kind === 'literal') return UNTYPED[expr.type];
  if (kind !== 'ident') return (expr.meaning as Type | undefined) ?? UNKNOWN;
  const entity = notedEntity(expr);
  const isSpecial = entity?.kind !== 'variable' || entity.role === 'field';
  return (isSpecial ? scope.identTypes.get(expr) : undefined) ?? typeOfName(entity);
}

export function namesType(expr: Expr): boolean {
  switch (expr.kind) {
    case 'ident':
    case 'selector':
      return notedEntity(expr)?.kind === 'typeName';
    case 'paren':
    case 'star':
    case 'index':
      return namesType(expr.operand);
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
