// Every access to a field or a package-level variable, and to the elements of the map or slice that it holds.
// Each use is recognised, or the answer is unknown.

import type { Expr, Node } from '../../go/syntax.js';
import type { Field, Variable } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import { known, unknown, type Answer } from '../answer.js';
import type { Body } from '../code/bodies.js';
import { builtinOf, underlyingOf } from '../code/expressions.js';
import { clueAt, sourceOf } from '../code/places.js';
import type { Judge } from '../judge.js';
import { mentionsOf, parentsOf, type Mention } from './mentions.js';

/** `init` gives a first value, in a literal or a declaration. After `address`, anything may happen. */
export type AccessKind = 'load' | 'store' | 'init' | 'address';

export interface Access extends Mention {
  kind: AccessKind;
  /** What is loaded or stored: `node` itself, or a part of it such as `c.size.width`. */
  place: Expr;
  /** The nodes around `place`, innermost first. */
  parents: Node[];
}

export function accessesTo(judge: Judge, variable: Variable): Answer<Access[]> {
  return judge.remember(findAccesses, variable);
}

function findAccesses(judge: Judge, variable: Variable): Answer<Access[]> {
  const mentions = mentionsOf(judge, variable);
  if (!mentions.known) return mentions;
  const { site, type } = variable;
  // `c.n` names no embedded field on its way. Through a pointer, that is only a load.
  if (isEmbedded(variable) && type.kind !== 'pointer')
    return unknown([clueAt(site, site.node, 'is embedded, so it is used without its name')]);
  return known(
    mentions.value.map(({ body, node, isUnkeyed }) => {
      const parents = parentsOf(body, node);
      const isInit = isUnkeyed ?? (variable.role === 'field' ? node.kind === 'ident' : node === variable.site.node);
      return isInit ? { body, node, kind: 'init', place: node, parents } : accessAt(judge, body, node, parents);
    }),
  );
}

/** How the code around a place uses it. */
export function accessAt(judge: Judge, body: Body, node: Expr, around: Node[] = parentsOf(body, node)): Access {
  let place = node;
  let depth = 0;
  for (let part = around[0]; part && isPartOf(judge, body, part, place); part = around[++depth]) place = part as Expr;
  const parents = around.slice(depth);
  return { body, node, place, parents, kind: kindOfUse(judge, body, place, parents[0]) };
}

/** Whether `outer` names memory inside that of `inner`. */
export function isPartOf({ survey: { program } }: Judge, body: Body, outer: Node, inner: Expr): boolean {
  if (outer.kind === 'paren') return true;
  if ((outer.kind !== 'selector' && outer.kind !== 'index') || outer.operand !== inner) return false;
  const { kind } = underlyingOf(program, body, inner);
  if (outer.kind === 'index') return kind === 'array';
  const member = body.info.memberOf(outer);
  return kind === 'struct' && member?.kind === 'field' && !followsPointer(member.path);
}

export function isEmbedded({ role, site }: Variable): boolean {
  return role === 'field' && !('kind' in site.node);
}

export function followsPointer(embedded: Field[]): boolean {
  return embedded.some(({ type }) => type.kind === 'pointer');
}

function kindOfUse({ survey: { program } }: Judge, body: Body, place: Expr, parent: Node | undefined): AccessKind {
  switch (parent?.kind) {
    case 'assign':
    case 'range':
      return parent.left.includes(place) ? 'store' : 'load';
    case 'incDec':
      return 'store';
    case 'unary':
      return parent.op === '&' ? 'address' : 'load';
    case 'slice':
    case 'index': {
      const { kind } = underlyingOf(program, body, place);
      return parent.operand === place && ['array', 'typeParam', 'unknown'].includes(kind) ? 'address' : 'load';
    }
    case 'selector': {
      if (underlyingOf(program, body, place).kind === 'pointer') return 'load';
      const member = body.info.memberOf(parent);
      if (!member) return 'address';
      return member.kind === 'method' && member.func.pointerReceiver && !followsPointer(member.path)
        ? 'address'
        : 'load';
    }
    default:
      return 'load';
  }
}

/** The expression that a `store` or an `init` puts there, if it has one of its own. */
export function valueStoredBy({ kind, place, parents: [parent] }: Access): Expr | undefined {
  if (kind === 'init' && parent?.kind === 'composite') return parent.elements.find(({ key }) => key === place)?.value;
  if (parent?.kind === 'var') return matching(parent.names, parent.values, place);
  return parent?.kind === 'assign' && /^:?=$/.test(parent.op) ? matching(parent.left, parent.right, place) : undefined;
}

function matching(targets: Expr[], values: Expr[], target: Expr): Expr | undefined {
  return targets.length === values.length ? values[targets.indexOf(target)] : undefined;
}

/** Whether it is `var x T`, with no value. */
export function isZeroDeclaration({ kind, parents: [parent] }: Access): boolean {
  return kind === 'init' && parent?.kind === 'var' && parent.values.length === 0;
}

/** The loads and stores of the elements of a map or slice. They are known only if nothing else refers to it. */
export function elementAccessesTo(judge: Judge, container: Variable): Answer<Access[]> {
  return judge.remember(findElementAccesses, container);
}

function findElementAccesses(judge: Judge, container: Variable): Answer<Access[]> {
  const accesses = accessesTo(judge, container);
  if (!accesses.known) return accesses;
  const found: Access[] = [];
  for (const access of accesses.value) {
    const kind = kindOfElementUse(judge, access);
    if (kind === 'address')
      return unknown([clueAt(access.body, access.place, 'may share its elements with other code')]);
    found.push({ ...access, kind });
  }
  return known(found);
}

function kindOfElementUse(judge: Judge, access: Access): AccessKind {
  const { body, kind, place, parents } = access;
  const [parent, grandparent] = parents;
  if (kind === 'address' || unparen(place) !== access.node) return 'address';
  if (kind !== 'load') {
    const value = valueStoredBy(access);
    // In `T{buf: buf[:n]}`, the second `buf` is another variable.
    const isOwn = value && kind === 'store' && isResized(body, value, place);
    return isZeroDeclaration(access) || isOwn || (value && isNew(body, value)) ? kind : 'address';
  }
  if (parent?.kind === 'index' && parent.operand === place) return accessAt(judge, body, parent, parents.slice(1)).kind;
  if (parent?.kind === 'range' || parent?.kind === 'binary') return 'load';
  const builtin = parent?.kind === 'call' && parent.args[0] === place ? builtinOf(body, parent) : undefined;
  if (builtin === 'len' || builtin === 'cap') return 'load';
  if (builtin === 'delete' || builtin === 'clear') return 'store';
  const isPutBack =
    (builtin === 'append' || parent?.kind === 'slice') &&
    grandparent?.kind === 'assign' &&
    grandparent.op === '=' &&
    grandparent.left.every((target) => sourceOf(body, target) === sourceOf(body, place));
  return isPutBack ? 'store' : 'address';
}

function isNew(body: Body, expr: Expr): boolean {
  const value = unparen(expr);
  if (value.kind === 'call') return builtinOf(body, value) === 'make';
  return value.kind === 'composite' || body.info.typeOf(value).kind === 'nil';
}

/** Whether the value is the container in `place`, after an append or a slicing. */
function isResized(body: Body, expr: Expr, place: Expr): boolean {
  const value = unparen(expr);
  const isAppend = value.kind === 'call' && builtinOf(body, value) === 'append';
  const operand = isAppend ? value.args[0] : value.kind === 'slice' ? value.operand : undefined;
  return operand !== undefined && sourceOf(body, operand) === sourceOf(body, place);
}
