// Questions about the steps of one function's flow graph.

import type { Expr, Node } from '../../go/syntax.js';
import { unparen } from '../../go/walk.js';
import { encloses, type Body } from '../code/bodies.js';
import type { FlowGraph, FlowNode } from '../flow/graph.js';
import type { Judge } from '../judge.js';
import type { Span } from '../model.js';
import { buildLockGraph } from '../sections/lock-graph.js';
import { parentsOf } from './mentions.js';

/** The graph that the body's sections are in. A package-level initialiser has none. */
export function graphOf(judge: Judge, body: Body): FlowGraph | undefined {
  return judge.remember(findGraph, body);
}

function findGraph(judge: Judge, body: Body): FlowGraph | undefined {
  return judge.candidatesIn(body)[0]?.pairing.graph ?? buildLockGraph(judge.survey, body);
}

/** The step that evaluates the node. */
export function stepAt(judge: Judge, body: Body, node: Span): FlowNode | undefined {
  let found: FlowNode | undefined;
  for (const step of graphOf(judge, body)?.nodes ?? []) {
    const { syntax } = step;
    if (syntax && encloses(syntax, node) && (!found?.syntax || encloses(found.syntax, syntax))) found = step;
  }
  return found;
}

/** The steps that can follow those given, along the edges that `mayPass` allows. A given one counts only in a loop. */
export function stepsAfter(
  starts: Iterable<FlowNode>,
  mayPass: (from: FlowNode, to: FlowNode) => boolean = () => true,
): Set<FlowNode> {
  const reached = new Set<FlowNode>();
  const pending = [...starts];
  for (const from of pending) {
    for (const to of from.next) {
      if (reached.has(to) || !mayPass(from, to)) continue;
      reached.add(to);
      pending.push(to);
    }
  }
  return reached;
}

/** Says whether a simple condition, when it has this outcome, shows the fact that is asked about. */
export type Test = (condition: Expr, outcome: boolean) => boolean;

/** Whether going from a condition to one of its branches shows the fact. */
export function branchShows(body: Body, from: FlowNode, to: FlowNode, test: Test): boolean {
  if (!from.syntax || from.next.length !== 2) return false;
  const [parent] = parentsOf(body, from.syntax);
  const condition = parent?.kind === 'if' || parent?.kind === 'for' ? parent.condition : undefined;
  return condition === from.syntax && shows(condition, to === from.next[0], test);
}

/** Whether the `&&` and `||` around a node let it run only once the fact is shown. */
export function operatorShows(body: Body, node: Node, test: Test): boolean {
  return parentsOf(body, node).some(
    (parent) =>
      parent.kind === 'binary' &&
      (parent.op === '&&' || parent.op === '||') &&
      encloses(parent.right, node) &&
      shows(parent.left, parent.op === '&&', test),
  );
}

export function shows(condition: Expr, outcome: boolean, test: Test): boolean {
  const expr = unparen(condition);
  if (expr.kind === 'unary' && expr.op === '!') return shows(expr.operand, !outcome, test);
  if (expr.kind === 'binary' && expr.op === (outcome ? '&&' : '||'))
    return shows(expr.left, outcome, test) || shows(expr.right, outcome, test);
  return test(expr, outcome);
}
