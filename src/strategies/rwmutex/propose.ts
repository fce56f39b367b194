// Before:                        After:
//   mu sync.Mutex                  mu sync.RWMutex
//   c.mu.Lock()                    c.mu.RLock()
//   defer c.mu.Unlock()            defer c.mu.RUnlock()

import { allOf, type Proof } from '../../analysis/answer.js';
import { modeOf, operationOf, type LockCall } from '../../analysis/code/lock-calls.js';
import { clueAt } from '../../analysis/code/places.js';
import { objection, provedUnless, type Candidate, type Judge, type Objection } from '../../analysis/judge.js';
import type { Family } from '../../analysis/mutexes/families.js';
import { lineAt } from '../../edit/edits.js';
import { commentAround, pathTo } from '../../edit/tree.js';
import { mutexClaim, typeClaim } from '../shared/claims.js';
import { forSection, replaceIn } from '../shared/edits.js';
import { draftHitPaths } from '../shared/hit-path/sharing.js';
import { markAt, markersIn, markStatement } from '../shared/markers.js';
import { mayShareTheLock, undeclaredMutex } from '../shared/readers.js';
import { methodNameOf, objectionToPatching, objectionToShape } from '../shared/section.js';
import { sortOut } from '../shared/sort-out.js';
import { objectionToTwins, twinEdits } from '../shared/twins.js';
import type { Draft, DraftEdit, Refusal, UnpatchedSections } from '../strategy.js';
import { marksType } from './applied.js';
import { objectionToRWMutex, retype } from './retype.js';
import { hitPathReader, sharedName, TWINS } from './twins.js';
import { ID, SECTION_MARKER, typeMarker } from './vocabulary.js';

export function propose(judge: Judge, { family, sections: all }: UnpatchedSections): (Draft | Refusal)[] {
  const candidates = all.filter(({ first }) => modeOf(first.lock.op) === 'Lock');
  if (!family) return sortOut(candidates, undeclaredMutex).refusals;

  const mayPatch = (section: Candidate): Proof => provedUnless(objectionToRLock(judge, section, family));
  const { sections, assumesIn, refusals } = sortOut(candidates, (section) =>
    allOf(
      () => mayPatch(section),
      () => mayShareTheLock(judge, section, family),
    ),
  );
  const wasMutex = candidates[0]?.first.lock.target.kind === 'Mutex';
  const isTypeMarked = (): boolean => wasMutex || markersIn(family.declaration).some((each) => marksType(each, family));
  const needsMarkers = sections.length > 0 && !isTypeMarked();
  const whole = {
    sections,
    assumesIn,
    plan: sections.flatMap((each) => forSection(each, takeRLock(judge, each, needsMarkers))),
  };
  const exported = wasMutex ? family.exported : undefined;

  const drafts = [whole, draftHitPaths(judge, refusals, hitPathReader(judge), mayPatch)]
    .filter((part) => part.sections.length > 0)
    .map((part): Draft => ({
      ...part,
      exported,
      claims: [typeClaim(family, 'sync.RWMutex'), mutexClaim(family, ID)],
      details: { ...(wasMutex && { wasMutex: 'yes' }), ...(exported && { exported: 'yes' }) },
      plan: [
        ...(wasMutex ? [markType(family), ...retype(judge, family, 'RWMutex')] : []),
        ...part.plan,
        ...part.sections.flatMap((section) => forSection(section, twinEdits(judge, TWINS, section))),
      ],
    }));
  return [...refusals, ...drafts];
}

function objectionToRLock(judge: Judge, section: Candidate, family: Family): Objection | undefined {
  const { body, first, operations, pairing } = section;
  const { converted, receiver, target } = first.lock;
  // A type that embeds an RWMutex may have read methods of its own.
  const hidden = operations.find(
    ({ lock }) => target.kind === 'RWMutex' && !hasReadMethods(judge, lock.wrapper?.inner ?? lock),
  );
  return (
    objectionToPatching(judge, section) ??
    objectionToShape(judge, section) ??
    objection('unpaired', pairing.faults[0]?.clue) ??
    objection('other-strategy', converted && clueAt(body, receiver, "has optilib's type")) ??
    objection('call-form', hidden && clueAt(body, hidden.lock.receiver, 'has an RLock or RUnlock of its own')) ??
    objectionToTwins(judge, TWINS, section) ??
    (target.kind === 'Mutex' ? judge.remember(objectionToRWMutex, family) : undefined)
  );
}

function takeRLock(judge: Judge, { body, pairing, operations }: Candidate, needsMarkers: boolean): DraftEdit[] {
  const markers = needsMarkers ? pairing.locks.map(({ lock }) => markStatement(body, lock.call, SECTION_MARKER)) : [];
  return [
    ...new Map(markers.map((edit) => [edit.span.start, edit])).values(),
    ...operations.map(({ lock }) => replaceIn(body, methodNameOf(lock), sharedName(judge, lock))),
  ];
}

function markType({ declaration, name }: Family): DraftEdit {
  const { file, node } = declaration;
  const line = lineAt(file.text, node.start);
  const before = { start: line.start - 1, end: line.start };
  const startsInToken = pathTo(file, before).at(-1)?.kind === 'literal' || commentAround(file, before);
  const hasCompany = line.text.split(/\b(?:RW)?Mutex\b/).length > 2;
  const marker = typeMarker(hasCompany ? name.replace(/\bMutex$/, 'RWMutex') : undefined);
  return markAt(declaration, startsInToken ? node.start : line.start + line.indent.length, marker);
}

function hasReadMethods({ survey: { program } }: Judge, { body, receiver, path }: LockCall): boolean {
  return ['RLock', 'RUnlock'].every((name) => {
    const member = program.lookup(body.info.typeOf(receiver), name, body.pkg);
    const isSameWay =
      member?.path.length === path.length && path.every((field, i) => member.path[i]?.variable === field.variable);
    return member?.kind === 'method' && isSameWay && operationOf(member.func) !== undefined;
  });
}
