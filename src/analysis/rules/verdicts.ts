// Applies the rules to a section, for both strategies.

import { firstOf } from '../code/collections.js';
import { ignoreDirective } from '../code/directives.js';
import type { Clue } from '../code/places.js';
import type { Strategy } from '../model.js';
import type { Family } from '../mutexes/families.js';
import { objection, type Candidate, type Judge, type Objection } from './context.js';
import { isEditable } from './editable.js';
import { checkHtm } from './htm.js';
import { checkPortable } from './portable.js';
import { isPlainlyWritten, isWhollyPatched, keepsItsReceiver, pairsUp } from './shape.js';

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
