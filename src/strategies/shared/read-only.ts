// Rules 4 and 5 for a whole `Lock` section: it only makes plain reads, and is no barrier.

import type { Node } from '../../go/syntax.js';
import { allOf, PROVED, refuted, type Proof } from '../../analysis/answer.js';
import { variableOf } from '../../analysis/code/expressions.js';
import { clueAt } from '../../analysis/code/places.js';
import type { Candidate, Judge } from '../../analysis/judge.js';
import { nodesIn } from '../../analysis/proofs/code.js';
import { makesOnlyPlainReads } from '../../analysis/proofs/plain-reads.js';

export function isReadOnly(judge: Judge, candidate: Candidate): Proof {
  const { body, first } = candidate;
  return allOf(
    () => makesOnlyPlainReads(judge, candidate, { holding: candidate }),
    () => (isEmpty(candidate) ? refuted('barrier', clueAt(body, first.lock.call, 'guards no read')) : PROVED),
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
