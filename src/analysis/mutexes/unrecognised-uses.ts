// Rule 1 fails closed. A value whose type is written with a mutex must either move by a flow, which keeps both ends in
// one family, or be used in one of the ways listed here. Any other use pins the type.

import type { Expr, Node } from '../../go/syntax.js';
import { forEachChild } from '../../go/walk.js';
import type { Body } from '../code/bodies.js';
import { builtinOf } from '../code/expressions.js';
import type { Flow } from '../code/flows.js';
import { lockCallOf } from '../code/lock-calls.js';
import type { Declarative, Structural } from '../code/node-kinds.js';
import { clueAt } from '../code/places.js';
import type { Ledger } from './ledger.js';
import type { TypeShapes } from './type-shapes.js';

/** Built-in functions that take a first argument of any element type. What measures it is pinned elsewhere. */
const INDIFFERENT_BUILTINS = new Set(
  'append cap clear close copy delete len make new unsafe.Alignof unsafe.Offsetof unsafe.Sizeof'.split(' '),
);

export function pinUnrecognisedUses(body: Body, node: Node, flows: Flow[], shapes: TypeShapes, ledger: Ledger): void {
  const operands = operandsNeedingAFlow(body, node);
  // Nearly always, each operand moves, in its turn.
  if (operands.length === 0 || operands.every((operand, i) => flows[i]?.expr === operand)) return;
  const moved = new Set(flows.map(({ expr }) => expr));
  for (const operand of operands) {
    if (moved.has(operand) || body.info.isType(operand)) continue;
    const origins = shapes.written(body.info.typeOf(operand));
    if (origins.length > 0) ledger.giveUp(origins, clueAt(body, operand, 'is used in a way that gocc does not follow'));
  }
}

const NONE: Expr[] = [];

function operandsNeedingAFlow(body: Body, node: Node): Expr[] {
  switch (node.kind) {
    case 'assign':
      return assignedValues(node.left, node.right);
    case 'var':
      return assignedValues(node.names, node.values);
    case 'return':
      return node.results;
    case 'send':
      return [node.value];
    case 'composite':
      return node.elements.map(({ value }) => value);
    case 'call': {
      if (INDIFFERENT_BUILTINS.has(builtinOf(body, node) ?? '')) return node.args.slice(1);
      return lockCallOf(body, node)?.elided ? NONE : node.args;
    }
    case 'star':
    case 'unary':
    case 'slice':
    case 'index':
      // The result has the operand's mutexes, unless its type could not be worked out.
      if (body.info.typeOf(node).kind === 'unknown') return childrenOf(node);
      return node.kind === 'index' ? node.indices : NONE;
    default:
      // A comparison and a range have flows wherever two types meet. `Doubts` has the selectors that do not resolve.
      node.kind satisfies
        | Declarative
        | Structural
        | 'ident'
        | 'literal'
        | 'funcLit'
        | 'paren'
        | 'selector'
        | 'assertion'
        | 'binary'
        | 'switch'
        | 'typeSwitch'
        | 'range'
        | 'incDec'
        | 'go'
        | 'select';
      return NONE;
  }
}

function assignedValues(targets: Expr[], values: Expr[]): Expr[] {
  const isBlank = (target: Expr | undefined): boolean => target?.kind === 'ident' && target.name === '_';
  return targets.every(isBlank) ? NONE : values.filter((_, i) => values.length === 1 || !isBlank(targets[i]));
}

function childrenOf(node: Expr): Expr[] {
  const children: Expr[] = [];
  forEachChild(node, (child) => children.push(child as Expr));
  return children;
}
