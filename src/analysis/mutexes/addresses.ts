// An address that is only compared, as for a sort key or a lock order, never leads back to the memory behind it.

import type { Expr, Node } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { forEachChild, walk } from '../../go/walk.js';
import { outermost, type Body } from '../code/bodies.js';
import { fullName, staticCallee, variableOf } from '../code/expressions.js';

const COMPARISONS = new Set(['==', '!=', '<', '<=', '>', '>=']);
const COMPARING_FUNCTIONS = new Set(['cmp.Compare', 'cmp.Less']);
const ADDRESS_TYPES = /^(unsafe\.Pointer|u?int(8|16|32|64|ptr)?)$/;

/**
 * Whether the address ends in comparisons and indices alone. On its way it may become an `unsafe.Pointer` or an integer,
 * go through arithmetic, and rest in local variables.
 */
export function isOnlyCompared(body: Body, address: Expr): boolean {
  const { info } = body;
  const parents = new Map<Node, Node>();
  walk(outermost(body).node, (node) => forEachChild(node, (child) => parents.set(child, node)));
  const carriers = new Set<Node>([address]);

  const carryOn = (result: Node): boolean => {
    carriers.add(result);
    return true;
  };
  const carryOnIn = (target: Expr | undefined): boolean => {
    const local = target?.kind === 'ident' ? variableOf(body, target) : undefined;
    if (local?.role !== 'local') return false;
    for (const use of usesOf(body, local, parents)) carriers.add(use);
    return true;
  };

  const isFollowed = (value: Node, parent: Node | undefined): boolean => {
    switch (parent?.kind) {
      case 'paren':
        return carryOn(parent);
      case 'binary':
        return COMPARISONS.has(parent.op) || carryOn(parent);
      case 'index':
        // A map would keep its key.
        return value !== parent.operand && ['array', 'slice'].includes(info.typeOf(parent.operand).kind);
      case 'assign':
        return parent.left.includes(value as Expr) || carryOnIn(parent.left[parent.right.indexOf(value as Expr)]);
      case 'var':
        return (
          parent.names.some((name) => name === value) || carryOnIn(parent.names[parent.values.indexOf(value as Expr)])
        );
      case 'call': {
        const [target, callee] = [info.targetOf(parent), staticCallee(body, parent)];
        if (target.kind !== 'conversion') return callee !== undefined && COMPARING_FUNCTIONS.has(fullName(callee));
        return target.type.kind === 'basic' && ADDRESS_TYPES.test(target.type.name) && carryOn(parent);
      }
      default:
        return false;
    }
  };

  for (const carrier of carriers) if (!isFollowed(carrier, parents.get(carrier))) return false;
  return true;
}

function usesOf(body: Body, local: Variable, parents: Map<Node, Node>): Node[] {
  return [...parents.keys()].filter(
    (node) => node.kind === 'ident' && node.name === local.name && variableOf(body, node) === local,
  );
}
