// A function that calls one of its own parameters is not charged with all that anyone passes to it. Each caller is
// charged with what it passes.

import type { Program } from '../../go/program.js';
import type { Expr, Node } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { walk } from '../../go/walk.js';
import { parametersOf, walkOwn, type Body } from '../code/bodies.js';
import { assignedBy, variableOf } from '../code/expressions.js';

/** The parameters of function type that the body calls, ranges over or passes on, and never changes. */
export function findCallbacks(program: Program, body: Body): Set<Variable> {
  const functions = parametersOf(body).params.filter(({ type }) => program.underlying(type).kind === 'signature');
  if (functions.length === 0) return new Set();
  const [used, changed] = [new Set<Variable | undefined>(), new Set<Variable | undefined>()];
  walkOwn(body, (node) => {
    for (const expr of mayCall(node)) used.add(variableOf(body, expr));
  });
  walk(body.node, (node) => {
    const targets = node.kind === 'unary' && node.op === '&' ? [node.operand] : assignedBy(body, node);
    for (const expr of targets) changed.add(variableOf(body, expr));
  });
  return new Set(functions.filter((param) => used.has(param) && !changed.has(param)));
}

function mayCall(node: Node): Expr[] {
  if (node.kind === 'call') return [node.callee, ...node.args];
  return node.kind === 'range' ? [node.operand] : [];
}
