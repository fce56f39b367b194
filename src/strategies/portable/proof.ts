// The five rules of the `portable` strategy, which docs/reviewing.md explains. Nothing checks them at run time, so
// whatever is not proved here is a no.

import { Does } from '../../analysis/calls/effects.js';
import { firstOf } from '../../analysis/code/collections.js';
import { modeOf, PORTABLE_METHODS, releases } from '../../analysis/code/lock-calls.js';
import { clueAt, type Clue } from '../../analysis/code/places.js';
import type { Family } from '../../analysis/mutexes/families.js';
import { objection, type Candidate, type Judge, type Objection } from '../../analysis/judge.js';
import { isEditable, unreadableFile } from '../shared/editable.js';
import { leavesItsMutexAlone } from '../htm/proof.js';
import { onlyReads } from '../shared/read-only.js';
import { nothingMovesTheMutex } from '../../analysis/sections/shape.js';
import { isReleasedByNoOneElse, sectionOf } from '../../analysis/sections/stray-unlocks.js';

export function checkPortable(judge: Judge, candidate: Candidate): Objection | undefined {
  const { body, first, family, pairing } = candidate;
  if (!family)
    return objection('type-visible', clueAt(body, first.lock.receiver, 'is declared where the analysis cannot see'));
  return (
    objection('unpaired', pairing.faults[0]?.clue) ??
    (first.lock.converted
      ? undefined
      : (judge.remember(canChangeType, family) ?? hasFreeMethodNames(judge, candidate))) ??
    objection('blocks', candidate.reaches(Does.block)) ??
    leavesItsMutexAlone(judge, candidate) ??
    nothingMovesTheMutex(judge, candidate) ??
    (first.lock.op === 'Lock' ? mayOverlap(judge, candidate, family) : undefined) ??
    isReleasedByNoOneElse(judge, candidate, family)
  );
}

/** Rule 1. */
function canChangeType(judge: Judge, family: Family): Objection | undefined {
  const { declaration, origins, unreadable } = family;
  const inTransaction = family.calls.find(({ patched }) => patched === 'htm');
  return (
    objection('other-strategy', inTransaction && clueAt(inTransaction.body, inTransaction.call, "needs sync's type")) ??
    objection('exported', !judge.options.allowExported && family.exported) ??
    objection('type-visible', family.pinned) ??
    objection('unreadable-package', unreadable && unreadableFile(unreadable, declaration, declaration.node)) ??
    firstOf(origins, (origin) => isEditable(judge, origin, origin.node))
  );
}

/** A type that embeds the mutex could hide the methods that the patch calls. */
function hasFreeMethodNames(
  { survey: { program } }: Judge,
  { body, first: { lock } }: Candidate,
): Objection | undefined {
  const taken = PORTABLE_METHODS.find((name) => program.lookup(body.info.typeOf(lock.receiver), name, body.pkg));
  return objection('call-form', taken !== undefined && clueAt(body, lock.receiver, `has a ${taken} of its own`));
}

/** Rules 4 and 5. */
function mayOverlap(judge: Judge, candidate: Candidate, family: Family): Objection | undefined {
  return (
    judge.remember(onlyReads, candidate) ??
    (candidate.first.lock.target.kind === 'RWMutex' ? judge.remember(readersOnlyRead, family) : undefined)
  );
}

function readersOnlyRead(judge: Judge, family: Family): Objection | undefined {
  const readers = family.calls.filter(({ op }) => modeOf(op) === 'RLock' && !releases(op));
  const chain = firstOf(readers, (reader): Clue[] | undefined => {
    const holder = sectionOf(judge, reader);
    if (!holder)
      return [clueAt(reader.body, reader.call, 'is not released in its function, so what it guards is not known')];
    const found = objection('blocks', holder.reaches(Does.block)) ?? judge.remember(onlyReads, holder);
    return (
      found && [
        clueAt(reader.body, reader.call, 'starts a section that relies on keeping Lock holders out'),
        ...found.chain,
      ]
    );
  });
  return objection('impure-reader', chain ?? family.readSideHandedOut);
}
