// The five rules of the `portable` strategy, which docs/reviewing.md explains. Nothing checks them at run time, so
// whatever is not proved here is a no.

import { Does } from '../calls/effects.js';
import { walkOwn, type Body } from '../code/bodies.js';
import { firstOf } from '../code/collections.js';
import { builtinOf } from '../code/expressions.js';
import { modeOf, PORTABLE_METHODS, releases, type LockCall } from '../code/lock-calls.js';
import { clueAt, type Clue } from '../code/places.js';
import type { Family } from '../mutexes/families.js';
import { keyOf } from '../sections/access-path.js';
import { objection, type Candidate, type Judge, type Objection } from './context.js';
import { isEditable, unreadableFile } from './editable.js';
import { leavesItsMutexAlone } from './htm.js';
import { onlyReads } from './read-only.js';
import { keepsItsReceiver, nothingMovesTheMutex, pairsUp } from './shape.js';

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

/** The section that the call belongs to, if it is beyond doubt that it releases just what it locked. */
function sectionOf(judge: Judge, call: LockCall): Candidate | undefined {
  const candidate = judge.candidateOf(call);
  return candidate && judge.remember(isSelfContained, candidate) ? candidate : undefined;
}

function isSelfContained(_: Judge, candidate: Candidate): boolean {
  const key = keyOf(candidate.first.path.steps);
  return (
    !pairsUp(candidate) &&
    !keepsItsReceiver(candidate) &&
    candidate.operations.every(({ path }) => keyOf(path.steps) === key)
  );
}

function strayUnlocks(judge: Judge, family: Family): LockCall[] {
  return family.calls.filter((call) => releases(call.op) && !sectionOf(judge, call));
}

/** The second half of rule 2: a plain unlock of an elided hold would be fatal. */
function isReleasedByNoOneElse(judge: Judge, candidate: Candidate, family: Family): Objection | undefined {
  const strays = judge.remember(strayUnlocks, family);
  const [stray] = strays;
  const wayIn = stray ? clueAt(stray.body, stray.call, 'could be reached from there') : family.handedOut;
  const unknown = wayIn && candidate.reaches(Does.callUnknown);
  if (unknown) return objection('unknown-callee', [...unknown, wayIn]);

  const survivesPanic = candidate.pairing.unlocks.some(({ action }) => action === 'release');
  const cleanUp = strays.find(
    (call) => modeOf(call.op) === candidate.first.lock.op && cleansUpAfter(judge, call, candidate.body),
  );
  return objection(
    'nested-lock',
    survivesPanic && cleanUp && clueAt(cleanUp.body, cleanUp.call, 'may release it after a panic'),
  );
}

/** Whether the unlock may be there to release a lock that a panic in `section` left held. */
function cleansUpAfter(judge: Judge, unlock: LockCall, section: Body): boolean {
  const { body } = unlock;
  let recovers = false;
  walkOwn(body, (node) => {
    recovers ||= node.kind === 'call' && builtinOf(body, node) === 'recover';
  });
  const { parent } = body;
  if (recovers || !parent) return recovers;
  let isDeferred = false;
  walkOwn(parent, (node) => {
    isDeferred ||= node.kind === 'defer' && node.call.callee === body.node;
  });
  const locksItself = judge.survey.lockCalls
    .get(parent)
    ?.some(({ op, target }) => !releases(op) && judge.mayAlias(target, unlock.target));
  return isDeferred && (parent === section || !locksItself);
}
