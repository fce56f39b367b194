// In `return c.n, c.bump()`, Go's compiler reads c.n after the call. Once the read is a call too, it comes first.

import { builtinOf, underlyingOf, variableOf, withoutPointer } from '../../../analysis/code/expressions.js';
import { clueAt, type Clue } from '../../../analysis/code/places.js';
import { holdAt } from '../../../analysis/fields/holds.js';
import { isLocal, isPrivate } from '../../../analysis/fields/locals.js';
import { parentsOf } from '../../../analysis/fields/mentions.js';
import { stepAt } from '../../../analysis/fields/steps.js';
import { nodesIn } from '../../../analysis/proofs/code.js';
import type { Expr, Node } from '../../../go/syntax.js';
import type { Variable } from '../../../go/types.js';
import type { Operation, Scene } from './field.js';

/** A later call in the same statement that may change what the operation names. */
export function reorderedCall({ judge, guard }: Scene, { kind, node, key, access }: Operation): Clue | undefined {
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
  const runsCode = later.some((effect) => effect.node.kind === 'call' || effect.node.kind === 'unary');
  // Any call may write through a pointer, and with no lock held it may wait for another goroutine's store.
  const isExposed =
    [...nodesIn(key ? [key] : [])].some((part) => part.kind === 'star' || part.kind === 'index') ||
    named.some((each) => !isStruct(each) && !judge.survey.assignments.changersOf(each).known) ||
    (kind === 'load' && !body.file.isTest && !holdAt(judge, guard, access));
  const mayChange =
    named.some((each) => isLocal(each) && !isPrivate(judge, body, each) && !isStruct(each)) ||
    (runsCode && isExposed) ||
    judge.summaries.find(later, undefined, ({ callee }) => callee !== undefined && writers.has(callee));
  return mayChange ? clueAt(body, first.node, `may run before ${clueAt(body, node, 'is evaluated').text}`) : undefined;
}

/** The length of an array is a constant, and its operand is not evaluated, only while no call is involved. */
export function unevaluatedUse({ judge }: Scene, { node, access: { body } }: Operation): Clue | undefined {
  const { program } = judge.survey;
  const measuredBy = (parent: Node): Expr | undefined => {
    if (parent.kind === 'range') return parent.left.length < 2 ? parent.operand : undefined;
    return parent.kind === 'call' && /^(len|cap)$/.test(builtinOf(body, parent) ?? '') ? parent.args[0] : undefined;
  };
  const array = parentsOf(body, node)
    .flatMap((parent) => measuredBy(parent) ?? [])
    .filter((operand) => operand.start <= node.start && node.end <= operand.end)
    .find((operand) => program.underlying(withoutPointer(underlyingOf(program, body, operand))).kind === 'array');
  return array && clueAt(body, array, 'is an array whose length would no longer be a constant');
}
