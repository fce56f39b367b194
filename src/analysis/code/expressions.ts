// Small questions about expressions and types that several analyses ask.

import type { Program } from '../../go/program.js';
import type { Call, Expr, Node } from '../../go/syntax.js';
import type { Func, Package, Type, Variable } from '../../go/types.js';
import { unparen, walk } from '../../go/walk.js';
import type { Body } from './bodies.js';

export const UNKNOWN_TYPE: Type = { kind: 'unknown' };

export function isExported(name: string): boolean {
  return /^\p{Lu}/u.test(name);
}

export function isUnsafePointer(type: Type): boolean {
  return type.kind === 'basic' && type.name === 'unsafe.Pointer';
}

export function withoutPointer(type: Type): Type {
  return type.kind === 'pointer' ? type.element : type;
}

/** Whether the type is an interface, and not a type parameter that stands for some concrete type. */
export function isInterface(program: Program, type: Type): boolean {
  return type.kind === 'interface' || (type.kind === 'named' && program.underlying(type).kind === 'interface');
}

export function underlyingOf(program: Program, body: Body, expr: Expr): Type {
  return program.underlying(body.info.typeOf(expr));
}

/** The variable or field that the expression names. */
export function variableOf(body: Body, expr: Expr): Variable | undefined {
  const name = unparen(expr);
  if (name.kind !== 'ident' && name.kind !== 'selector') return undefined;
  const entity = body.info.entityOf(name);
  return entity?.kind === 'variable' ? entity : undefined;
}

/** The last variable or field on the way to the expression: `items` in `c.items[k]`. */
export function holderOf(body: Body, expr: Expr): Variable | undefined {
  let inner = expr;
  while (inner.kind === 'paren' || inner.kind === 'index' || inner.kind === 'star' || inner.kind === 'slice') {
    inner = inner.operand;
  }
  return variableOf(body, inner);
}

/** `x` for `&x`, and anything else as it is. */
export function withoutAddress(expr: Expr): Expr {
  const inner = unparen(expr);
  return inner.kind === 'unary' && inner.op === '&' ? unparen(inner.operand) : inner;
}

export function builtinOf(body: Body, call: Call): string | undefined {
  const target = body.info.targetOf(call);
  return target.kind === 'builtin' ? target.name : undefined;
}

/** The function or concrete method that the call names. */
export function staticCallee(body: Body, call: Call): Func | undefined {
  const target = body.info.targetOf(call);
  if (target.kind === 'function') return target.func;
  return target.kind === 'method' && target.member.kind === 'method' ? target.member.func : undefined;
}

/** `sync/atomic.Int64.Load`. */
export function fullName({ site, owner, name }: Func): string {
  return owner ? `${site.pkg.importPath}.${owner.name}.${name}` : `${site.pkg.importPath}.${name}`;
}

const NOTHING: Expr[] = [];

/** What the statement assigns or declares, and the container that `delete`, `clear` or `copy` changes. */
export function assignedBy(body: Body, node: Node): Expr[] {
  switch (node.kind) {
    case 'assign':
    case 'range':
      return node.left;
    case 'incDec':
      return [node.operand];
    case 'var':
      return node.names;
    case 'call':
      return /^(delete|clear|copy)$/.test(builtinOf(body, node) ?? '') ? node.args.slice(0, 1) : NOTHING;
    default:
      return NOTHING;
  }
}

/** `x` in `&x`, and in `x.m` when m takes x's address. */
export function addressedBy({ info }: Body, node: Node): Expr | undefined {
  if (node.kind === 'unary') return node.op === '&' ? node.operand : undefined;
  if (node.kind !== 'selector') return undefined;
  const member = info.memberOf(node);
  const wantsPointer = member?.kind === 'method' && member.func.pointerReceiver;
  return wantsPointer && info.typeOf(node.operand).kind !== 'pointer' ? node.operand : undefined;
}

/** The variables that the body, or a literal in it, assigns or takes the address of. */
export function changedVariables(body: Body): Set<Variable | undefined> {
  const changed = new Set<Variable | undefined>();
  walk(body.node, (node) => {
    const addressed = addressedBy(body, node);
    for (const target of addressed ? [addressed] : assignedBy(body, node)) changed.add(variableOf(body, target));
  });
  return changed;
}

const NO_PARTS: Type[] = [];

/**
 * The types that a type is written with. A named type is written with its arguments only. An interface's methods are
 * left out, because they can lead back to it without passing a name.
 */
export function partsOfType(type: Type): Type[] {
  switch (type.kind) {
    case 'named':
      return type.args;
    case 'map':
      return [type.key, type.element];
    case 'struct':
      return type.fields.map((field) => field.type);
    case 'signature':
      return [...type.params, ...type.results];
    case 'tuple':
      return type.types;
    default:
      return 'element' in type ? [type.element] : NO_PARTS;
  }
}

/** What a direct call names, without parentheses or type arguments. */
export function calledPart(body: Body, call: Call): Expr | undefined {
  const { kind } = body.info.targetOf(call);
  const callee = unparen(call.callee);
  if (kind !== 'function' && kind !== 'method') return undefined;
  return callee.kind === 'index' ? unparen(callee.operand) : callee;
}

function termsOf(type: Type): Type[] {
  return type.kind === 'typeParam' ? termsOf(type.constraint) : (type.kind === 'interface' && type.terms) || NO_PARTS;
}

/** The types in the unions of the constraints that the node declares. */
export function constraintTermsAt({ info }: Body, node: Node): Type[] {
  const { kind } = node;
  if (kind === 'interfaceType') return termsOf(info.typeOf(node));
  if (kind !== 'funcDecl' && kind !== 'typeDecl') return NO_PARTS;
  return node.typeParams.flatMap(({ names: [name] }) => {
    const param = name && info.entityOf(name);
    return param?.kind === 'typeName' ? termsOf(param.type) : NO_PARTS;
  });
}

/** The same for two fields that Go takes to have one name. */
export function fieldKey({ name, site }: Variable): string {
  return nameKey(name, site.pkg);
}

export function nameKey(name: string, writtenIn: Package): string {
  return isExported(name) ? name : `${writtenIn.importPath}.${name}`;
}

/** The fields of the unnamed structs that the type is written with. */
export function unnamedFieldsIn(type: Type): Variable[] {
  const own = type.kind === 'struct' ? type.fields.map(({ variable }) => variable) : [];
  return [...own, ...partsOfType(type).flatMap(unnamedFieldsIn)];
}
