// Hit paths for the strategies whose readers share the lock: how one is proposed, and how it is proved again.

import { allOf, PROVED, type Proof } from '../../../analysis/answer.js';
import type { Assumption } from '../../../analysis/assumptions.js';
import { objection, provedUnless, type Candidate, type Judge } from '../../../analysis/judge.js';
import type { Family } from '../../../analysis/mutexes/families.js';
import { objectionToBeingSeenHeld } from '../../../analysis/mutexes/held-state.js';
import { objectionToMovingMutex } from '../../../analysis/sections/shape.js';
import { objectionToStrayUnlocks } from '../../../analysis/sections/stray-unlocks.js';
import type { Draft, DraftEdit, Refusal, Violation } from '../../strategy.js';
import { isReadOnly } from '../read-only.js';
import { readersOnlyRead } from '../readers.js';
import { objectionToShape } from '../section.js';
import type { HitPathSite } from './locate.js';
import { matchingPath, REMOVE_BY_HAND, staleCopy } from './match.js';
import { hitPathEdits } from './plan.js';
import { leavesNoTrace, readingHitPath, readingRules } from './reading.js';
import type { Reader } from './write.js';

/** How the strategy's copy of this section takes the shared lock. */
export type ReaderFor = (section: Candidate) => Reader;

export const HIT_PATH_PROOF =
  'seldom writes, so the paths that only read are copied in front of it. On any other path the copy lets go, having changed nothing, and the original runs.';

/**
 * The part of a draft that puts hit paths in front of sections that are refused as a whole.
 * @param mayPatch the strategy's own rules on the section's form and the mutex's type
 */
export function draftHitPaths(
  judge: Judge,
  refusals: Pick<Refusal, 'section'>[],
  readerFor: ReaderFor,
  mayPatch: (section: Candidate) => Proof,
): Pick<Draft, 'key' | 'hitPaths' | 'sections' | 'assumesIn' | 'plan'> {
  const assumesIn = new Map<Candidate, Assumption[]>();
  const plan: DraftEdit[] = [];
  for (const { section } of judge.options.hitPaths === false ? [] : refusals) {
    const { family } = section;
    const allowed = family && !followsAReader(judge, section) ? mayPatch(section) : undefined;
    const found = allowed?.holds ? judge.remember(readingHitPath, section) : undefined;
    if (!family || !allowed?.holds || !found) continue;
    const proof = mayOverlap(judge, section, section, family);
    const edits = proof.holds ? hitPathEdits(judge, found.path, readerFor(section)) : undefined;
    if (!proof.holds || !edits) continue;
    assumesIn.set(section, [...new Set([...allowed.assumes, ...found.assumes, ...proof.assumes])]);
    plan.push(...edits);
  }
  return { key: 'hit-paths', hitPaths: true, sections: [...assumesIn.keys()], assumesIn, plan };
}

export function recheckHitPath(judge: Judge, site: HitPathSite, readerFor: ReaderFor): Violation[] {
  const { original, readers } = site;
  const family = original?.family;
  if (!original || !family) return [staleCopy(site)];
  const proof = allOf(
    ...readers.flatMap((reader) => [
      () => provedUnless(objectionToShape(judge, reader) ?? objection('unpaired', reader.pairing.faults[0]?.clue)),
      () => judge.remember(isReadOnly, reader),
      () => mayOverlap(judge, reader, original, family),
    ]),
  );
  if (!proof.holds) return [{ ...proof, level: 'error', byHand: REMOVE_BY_HAND }];
  const path = matchingPath(judge, site, readerFor(original), readingRules(judge, original));
  if (!path) return [staleCopy(site)];
  // A reader may write its function's own memory, but after a miss the original would write it again.
  const traceless = leavesNoTrace(judge, path);
  return traceless.holds ? [] : [{ ...traceless, level: 'error', byHand: REMOVE_BY_HAND }];
}

/** What is left of rules 1, 2 and 5 once the reader is known to make only plain reads. */
function mayOverlap(judge: Judge, reader: Candidate, { first: { lock } }: Candidate, family: Family): Proof {
  return allOf(
    () => provedUnless(objectionToMovingMutex(judge, reader)),
    () => (lock.op === 'Lock' && lock.target.kind === 'RWMutex' ? judge.remember(readersOnlyRead, family) : PROVED),
    () => provedUnless(objectionToStrayUnlocks(judge, reader, family)),
    () => provedUnless(objectionToBeingSeenHeld(judge, reader, family)),
  );
}

/** The second half of double-checked locking runs only on a miss. */
function followsAReader(judge: Judge, { body, first, family }: Candidate): boolean {
  return judge
    .candidatesIn(body)
    .some(
      (other) =>
        other.family === family &&
        other.first.lock.op === 'RLock' &&
        other.first.lock.call.start < first.lock.call.start,
    );
}
