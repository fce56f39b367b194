// A function that calls one of its own parameters is not charged with all that anyone passes to it. Each caller is
// charged with what it passes.

import type { Program } from '../../go/program.js';
import type { Expr, Node } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { parametersOf, walkOwn, type Body } from '../code/bodies.js';
import { changedVariables, variableOf } from '../code/expressions.js';

/** The parameters of function type that the body calls, ranges over or passes on, and never changes. */
export function findCallbacks(program: Program, body: Body): Set<Variable> {
  const functions = parametersOf(body).params.filter(({ type }) => program.underlying(type).kind === 'signature');
  if (functions.length === 0) return new Set();
  const used = new Set<Variable | undefined>();
  walkOwn(body, (node) => {
    for (const expr of mayCall(node)) used.add(variableOf(body, expr));
  });
  const changed = changedVariables(body);
  return new Set(functions.filter((param) => used.has(param) && !changed.has(param)));
}

function mayCall(node: Node): Expr[] {
  if (node.kind === 'call') return [node.callee, ...node.args];
  return node.kind === 'range' ? [node.operand] : [];
}
