// The proof that a section only makes plain reads, so that no one can tell whether it overlaps another.

import type { Node } from '../../go/syntax.js';
import { Does } from '../../analysis/calls/effects.js';
import { variableOf } from '../../analysis/code/expressions.js';
import { clueAt } from '../../analysis/code/places.js';
import { nodesLeadingTo, walkStep } from '../../analysis/flow/graph.js';
import { unguardedLoad } from './atomic-loads.js';
import { objection, type Candidate, type Judge, type Objection } from '../../analysis/judge.js';

/** The section must already be known not to block. */
export function onlyReads(judge: Judge, candidate: Candidate): Objection | undefined {
  const before = [...nodesLeadingTo(candidate.pairing.arrivals.map(({ node }) => node))].flatMap(
    ({ syntax }) => syntax ?? [],
  );
  return (
    objection('writes', judge.writes.find(candidate.body, nodesIn(candidate.parts), nodesIn(before))) ??
    objection('synchronises', candidate.reaches(Does.lock | Does.synchronise)) ??
    objection('unknown-callee', candidate.reaches(Does.callUnknown)) ??
    objection('synchronises', unguardedLoad(judge, candidate)) ??
    objection('barrier', isEmpty(candidate) && clueAt(candidate.body, candidate.first.lock.call, 'guards no read'))
  );
}

/** `_ = x` is no read: it is how a barrier is kept from a linter's check for empty sections. */
function isEmpty({ body, parts }: Candidate): boolean {
  const isDiscarded = (node: Node): boolean =>
    node.kind === 'assign' && node.left.every((target) => target.kind === 'ident' && target.name === '_');
  const reads = (node: Node): boolean =>
    (node.kind === 'ident' || node.kind === 'selector') && variableOf(body, node) !== undefined;
  const calls = [...nodesIn(parts)].some((node) => node.kind === 'call');
  return !calls && ![...nodesIn(parts.filter((part) => !isDiscarded(part)))].some(reads);
}

function nodesIn(parts: Node[]): Set<Node> {
  const nodes = new Set<Node>();
  for (const part of parts.toSorted((a, b) => a.start - b.start)) walkStep(part, (node) => nodes.add(node));
  return nodes;
}
