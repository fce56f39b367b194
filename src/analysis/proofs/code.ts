// The code that a proof is about: a whole section, or any part of one function.

import type { Node, Stmt } from '../../go/syntax.js';
import type { Effect } from '../calls/effects.js';
import type { Body } from '../code/bodies.js';
import { walkStep } from '../flow/graph.js';
import type { Judge } from '../judge.js';

/** A `Candidate` is one of these. */
export interface Code {
  body: Body;
  /** Steps of the flow graph, so a `range`, `select` or type switch stands for its head alone. */
  parts: Node[];
  /** The effects of the parts, if they are known already. */
  effects?: Effect[];
}

/** Whole statements, with all that is nested in them. */
export function statementsIn(body: Body, statements: Stmt[]): Code {
  const asBlock = (statement: Stmt): Stmt => ({
    kind: 'block',
    statements: [statement],
    start: statement.start,
    end: statement.end,
  });
  return { body, parts: statements.map(asBlock) };
}

export function effectsIn(judge: Judge, { body, parts, effects }: Code): Effect[] {
  return effects ?? judge.summaries.effectsOfParts(body, parts);
}

/** Every node of the parts, in source order. */
export function nodesIn(parts: Node[]): Set<Node> {
  const nodes = new Set<Node>();
  for (const part of parts.toSorted((a, b) => a.start - b.start)) walkStep(part, (node) => nodes.add(node));
  return nodes;
}
