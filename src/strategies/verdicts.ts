// Applies the rules to a section, for both strategies.

import { firstOf } from '../analysis/code/collections.js';
import { ignoreDirective } from '../analysis/code/directives.js';
import type { Clue } from '../analysis/code/places.js';
import type { Strategy } from '../analysis/model.js';
import type { Family } from '../analysis/mutexes/families.js';
import { objection, type Candidate, type Judge, type Objection } from '../analysis/judge.js';
import { isEditable } from './shared/editable.js';
import { checkHtm } from './htm/proof.js';
import { checkPortable } from './portable/proof.js';
import { isPlainlyWritten, isWhollyPatched, keepsItsReceiver, pairsUp } from '../analysis/sections/shape.js';

export function objectionsTo(judge: Judge, candidate: Candidate): Record<Strategy, Objection | undefined> {
  const common =
    (candidate.patched ? undefined : mayBePatched(judge, candidate)) ??
    pairsUp(candidate) ??
    isWhollyPatched(candidate) ??
    isPlainlyWritten(candidate) ??
    keepsItsReceiver(candidate);
  return { htm: common ?? checkHtm(judge, candidate), portable: common ?? checkPortable(judge, candidate) };
}

function mayBePatched(judge: Judge, { body, operations, family }: Candidate): Objection | undefined {
  return (
    objection('ignored', family && judge.remember(ignoredDeclaration, family)) ??
    firstOf(operations, ({ lock }) => isEditable(judge, body, lock.call))
  );
}

function ignoredDeclaration(_: Judge, { origins }: Family): Clue | undefined {
  return firstOf(origins, (origin) => ignoreDirective(origin, origin.node));
}
