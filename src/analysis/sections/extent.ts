// Which code runs inside a section.

import type { Defer, Node, Range } from '../../go/syntax.js';
import { unparen } from '../../go/walk.js';
import { encloses } from '../code/bodies.js';
import { lineOf } from '../code/places.js';
import type { FlowNode } from '../flow/graph.js';
import { operationsOf } from './find.js';
import type { Pairing } from './pairing.js';

/** The syntax that runs with the lock held, to be visited with `walkStep`. The section's own calls are left out. */
export function partsOf(pairing: Pairing): Node[] {
  const own = new Map(operationsOf(pairing).map((operation) => [operation.node, operation]));
  const parts = new Set<Node>(iteratorsLeft(pairing));
  for (const { node, held, deferred } of pairing.arrivals) {
    const { syntax } = node;
    const operation = own.get(node);
    if (operation) {
      if (held && !operation.path.pure) parts.add(operation.lock.receiver);
    } else if (syntax?.kind === 'defer') {
      // Deferred calls run in reverse, so only one that follows the deferred unlock runs before it.
      if (deferred) parts.add(syntax);
      else for (const operand of operandsOf(syntax)) parts.add(operand);
    } else if (syntax && held) parts.add(syntax);
  }
  return [...parts].sort((a, b) => a.start - b.start);
}

/** An iterator runs on when its loop is left early, and does so inside a section that starts in the loop and ends after it. */
function iteratorsLeft({ graph, locks, arrivals }: Pairing): Range[] {
  const isLeft = (loop: Range): boolean =>
    locks.some(({ lock }) => encloses(loop.body, lock.call)) &&
    arrivals.some(({ node: { leaves, syntax }, held }) => held && (leaves ?? (syntax && !encloses(loop.body, syntax))));
  return graph.iterators.filter(isLeft);
}

/** What a defer statement evaluates at once. */
function operandsOf({ call }: Defer): Node[] {
  const callee = unparen(call.callee);
  if (callee.kind === 'funcLit' || callee.kind === 'ident') return call.args;
  return [callee.kind === 'selector' ? callee.operand : callee, ...call.args];
}

/** The nodes that run with the lock held on every path. */
export function alwaysHeld({ arrivals, reachedUnlocked }: Pairing): FlowNode[] {
  return [...new Set(arrivals.map(({ node }) => node))].filter((node) => !reachedUnlocked.has(node));
}

export function linesOf(pairing: Pairing): [number, number][] {
  const { body } = pairing.graph;
  const spans = [...partsOf(pairing), ...operationsOf(pairing).map(({ lock }) => lock.call)].map((part) => {
    const isHead = part.kind === 'range' || part.kind === 'select' || part.kind === 'typeSwitch';
    return { start: part.start, end: isHead ? part.start : part.end };
  });
  const closingBrace = body.node.end - 1;
  if (pairing.unlocks.some(({ action }) => action === 'defer')) spans.push({ start: closingBrace, end: closingBrace });

  const lines: [number, number][] = [];
  for (const { start, end } of spans.sort((a, b) => a.start - b.start)) {
    const [first, last] = [lineOf(body, start), lineOf(body, end)];
    const previous = lines.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else lines.push([first, last]);
  }
  return lines;
}
