// In `return c.n, c.bump()`, Go's compiler reads c.n after the call. Once the read is a call too, it comes first.

import { Does } from '../../../analysis/calls/effects.js';
import { variableOf } from '../../../analysis/code/expressions.js';
import { clueAt, type Clue } from '../../../analysis/code/places.js';
import { holdAt } from '../../../analysis/fields/holds.js';
import { isLocal, isPrivate } from '../../../analysis/fields/locals.js';
import { stepAt } from '../../../analysis/fields/steps.js';
import { nodesIn } from '../../../analysis/proofs/code.js';
import type { Variable } from '../../../go/types.js';
import type { Operation, Scene } from './field.js';

/** A later call in the same statement that may change what the operation names. */
export function reorderedCall({ judge, guard }: Scene, { kind, node, access }: Operation): Clue | undefined {
  const { body } = access;
  const step = stepAt(judge, body, node)?.syntax;
  if (!step || kind === 'make' || access.kind === 'init') return undefined;
  const later = judge.summaries.effectsOfParts(body, [step]).filter((effect) => effect.node.start >= node.end);
  const [first] = later;
  if (!first) return undefined;

  const own = kind === 'store' ? variableOf(body, access.node) : undefined;
  const named = [...nodesIn([node])].flatMap((part) =>
    part.kind === 'ident' || part.kind === 'selector' ? (variableOf(body, part) ?? []) : [],
  );
  const writers = new Set(
    named.filter((each) => each !== own).flatMap((each) => judge.survey.assigners.get(each) ?? []),
  );
  // A struct stays where it is, whatever is assigned to it.
  const isStruct = ({ type }: Variable): boolean => judge.survey.program.underlying(type).kind === 'struct';
  const mayChange =
    named.some((each) => isLocal(each) && !isPrivate(judge, body, each) && !isStruct(each)) ||
    (judge.summaries.does(later) & Does.callUnknown &&
      kind === 'load' &&
      !body.file.isTest &&
      !holdAt(judge, guard, access)) ||
    judge.summaries.find(later, undefined, ({ callee }) => callee !== undefined && writers.has(callee));
  return mayChange ? clueAt(body, first.node, `may run before ${clueAt(body, node, 'is evaluated').text}`) : undefined;
}
