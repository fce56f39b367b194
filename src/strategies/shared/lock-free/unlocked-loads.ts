// A field may have had loads that took no lock, because only its own writer made them. A load that is added after the
// patch may be counting on the atomic, and would race after a revert. The field's marker keeps their number.

import type { Body } from '../../../analysis/code/bodies.js';
import { holdAt } from '../../../analysis/fields/holds.js';
import { isBeforePublication } from '../../../analysis/fields/publication.js';
import type { Span } from '../../../analysis/model.js';
import { effectsIn, nodesIn, type Code } from '../../../analysis/proofs/code.js';
import type { LockFreeField, Operation, Scene } from './field.js';

/** It leaves out tests, what the lock-free `readers` load, and the copies that `isCopied` names. */
export function unlockedLoadsOf(
  { judge, guard }: Scene,
  { operations }: LockFreeField,
  readers: Code[],
  isCopied: (body: Body, node: Span) => boolean = () => false,
): Operation[] {
  const inReaders = nodesIn(readers.flatMap(({ parts }) => parts));
  const effects = readers.flatMap((code) => effectsIn(judge, code));
  return operations.filter(({ kind, node, access }) => {
    const { body } = access;
    if (kind !== 'load' || body.file.isTest || inReaders.has(node) || isCopied(body, node)) return false;
    if (holdAt(judge, guard, access) ?? isBeforePublication(judge, access)) return false;
    return !judge.summaries.find(effects, undefined, ({ callee }) => callee === body);
  });
}
