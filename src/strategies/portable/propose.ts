// Before:                        After:
//   mu sync.RWMutex                mu optilib.RWMutex
//   c.mu.RLock()                   token := c.mu.ElidedRLock()
//   defer c.mu.RUnlock()           defer c.mu.ElidedRUnlock(token)

import { allOf, PROVED, type Proof } from '../../analysis/answer.js';
import { firstOf } from '../../analysis/code/collections.js';
import { modeOf, TOKEN_METHODS } from '../../analysis/code/lock-calls.js';
import { clueAt } from '../../analysis/code/places.js';
import { objection, provedUnless, type Candidate, type Judge, type Objection } from '../../analysis/judge.js';
import type { Family } from '../../analysis/mutexes/families.js';
import { mutexClaim, typeClaim } from '../shared/claims.js';
import { forSection, insertIn, replaceIn } from '../shared/edits.js';
import { draftHitPaths } from '../shared/hit-path/sharing.js';
import { markStatement } from '../shared/markers.js';
import { declareState, objectionToRuntime, objectionToRuntimeIn, optilibIn, placementOf } from '../shared/optilib.js';
import { mayShareTheLock, objectionToTypeChange, undeclaredMutex } from '../shared/readers.js';
import { methodNameOf, objectionToPatching, objectionToShape } from '../shared/section.js';
import { sortOut } from '../shared/sort-out.js';
import { objectionToTwins, twinEdits } from '../shared/twins.js';
import type { Draft, DraftEdit, Refusal, UnpatchedSections } from '../strategy.js';
import { hitPathReader } from './hit-path.js';
import { elidedName, TWINS } from './twins.js';
import { DEFERRED_CLOSURE, ID, READ_ONLY_MARKER, READER_MARKER } from './vocabulary.js';

export function propose(judge: Judge, { family, sections: candidates }: UnpatchedSections): (Draft | Refusal)[] {
  const isConverted = candidates.some(({ first }) => first.lock.converted);
  const exported = isConverted ? undefined : family?.exported;
  const { sections, assumesIn, refusals } = sortOut(candidates, (section) =>
    allOf(
      () => mayBeRewritten(judge, section),
      () => {
        if (!family) return undeclaredMutex(section);
        const proof = allOf(
          () => mayUseOptilib(judge, section, family),
          () => mayShareTheLock(judge, section, family),
        );
        const isOutranked = !proof.holds && proof.reason !== 'other-strategy' && !judge.options.allowExported;
        return provedUnless(objection('exported', isOutranked && exported), proof);
      },
    ),
  );
  if (!family) return refusals;
  const whole = {
    sections,
    assumesIn,
    plan: sections.flatMap((section) => forSection(section, elide(judge, section))),
  };
  const hitPaths = draftHitPaths(judge, refusals, hitPathReader(judge), (section) =>
    allOf(
      () => mayBeRewritten(judge, section),
      () => mayUseOptilib(judge, section, family),
    ),
  );
  const drafts = [whole, hitPaths].map((part): Draft => ({
    ...part,
    exported,
    claims: [typeClaim(family, 'optilib'), mutexClaim(family, ID)],
    ...(exported && { details: { exported: 'yes' } }),
    plan: [
      ...(isConverted || part.sections.length === 0 ? [] : changeType(judge, family)),
      ...part.plan,
      ...part.sections.flatMap((section) => forSection(section, twinEdits(judge, TWINS, section))),
    ],
  }));
  return [...refusals, ...drafts];
}

function mayBeRewritten(judge: Judge, section: Candidate): Proof {
  return provedUnless(
    objectionToPatching(judge, section) ??
      objectionToRuntime(judge, section) ??
      objectionToShape(judge, section) ??
      objection('unpaired', section.pairing.faults[0]?.clue) ??
      objectionToTwins(judge, TWINS, section),
  );
}

/** Rule 1. */
function mayUseOptilib(judge: Judge, { body, first, operations }: Candidate, family: Family): Proof {
  if (first.lock.converted) return PROVED;
  // A type that embeds the mutex could hide the methods that the patch calls.
  const direct = operations.map(({ lock }) => lock.wrapper?.inner ?? lock);
  const taken = TOKEN_METHODS.find((name) =>
    direct.some((lock) => judge.survey.program.lookup(lock.body.info.typeOf(lock.receiver), name, lock.body.pkg)),
  );
  return provedUnless(
    judge.remember(objectionToConversion, family) ??
      objection('call-form', taken !== undefined && clueAt(body, first.lock.receiver, `has a ${taken} of its own`)),
  );
}

function objectionToConversion(judge: Judge, family: Family): Objection | undefined {
  const inTransaction = family.calls.find(({ elided }) => elided === 'optiLock');
  return (
    objection('other-strategy', inTransaction && clueAt(inTransaction.body, inTransaction.call, "needs sync's type")) ??
    objectionToTypeChange(judge, family) ??
    firstOf(family.origins, (origin) => objectionToRuntimeIn(judge, origin, origin.node))
  );
}

function changeType({ survey: { program } }: Judge, { origins }: Family): DraftEdit[] {
  return origins.map((origin) => {
    const type = program.infoOf(origin.file).typeOf(origin.node);
    return replaceIn(origin, origin.node, optilibIn(origin), type.kind === 'named' ? type.decl.name : 'Mutex');
  });
}

function elide(judge: Judge, section: Candidate): DraftEdit[] {
  const { body, first, pairing } = section;
  const mode = modeOf(first.lock.op);
  const placement = placementOf(section);
  const token = { local: 'token', scope: placement.scope };
  const edits = placement.declaringLock ? [] : [declareState(body, placement, token, 'Token')];

  const marked = new Set<number>();
  for (const { lock } of pairing.locks) {
    const marker = markStatement(body, lock.call, mode === 'Lock' ? READ_ONLY_MARKER : READER_MARKER);
    if (!marked.has(marker.span.start)) edits.push(marker);
    marked.add(marker.span.start);
    edits.push(insertIn(body, lock.call.start, token, lock.call === placement.declaringLock ? ' := ' : ' = '));
    edits.push(replaceIn(body, methodNameOf(lock), elidedName(judge, lock)));
  }
  for (const { lock, action, late, node } of pairing.unlocks) {
    const { call } = lock;
    edits.push(replaceIn(body, methodNameOf(lock), elidedName(judge, lock)), insertIn(body, call.end - 1, token));
    // A defer statement evaluates its arguments at once, and here the token is not yet assigned.
    if (action === 'defer' && !late && pairing.reachedUnlocked.has(node)) {
      edits.push(insertIn(body, call.start, DEFERRED_CLOSURE[0]), insertIn(body, call.end, DEFERRED_CLOSURE[1]));
    }
  }
  return edits;
}
