// A patch that is already in the code. It is plain Go, so only its markers tell it from the author's own.

import { allOf, PROVED, refuted, type Proof } from '../../analysis/answer.js';
import type { Body } from '../../analysis/code/bodies.js';
import { modeOf, type LockCall } from '../../analysis/code/lock-calls.js';
import { clueAt } from '../../analysis/code/places.js';
import { objection, provedUnless, type Candidate, type Judge } from '../../analysis/judge.js';
import type { Family } from '../../analysis/mutexes/families.js';
import { objectionToBeingSeenHeld } from '../../analysis/mutexes/held-state.js';
import { objectionToStrayUnlocks } from '../../analysis/sections/stray-unlocks.js';
import { groupBy } from '../../support/group-by.js';
import { replaceIn } from '../shared/edits.js';
import { type HitPathSite, isHitPathSite, locateHitPaths, removeHitPath } from '../shared/hit-path/locate.js';
import { recheckHitPath } from '../shared/hit-path/sharing.js';
import { markersByLine, markersIn, marks, type Marker } from '../shared/markers.js';
import { isReadOnly } from '../shared/read-only.js';
import { readersOnlyRead, violationsOfTypeChange } from '../shared/readers.js';
import { methodNameOf, objectionToNestedLocks, objectionToShape } from '../shared/section.js';
import { isTwinSite, locateTwins, originalOf, recheckTwin, removeTwin, type TwinSite } from '../shared/twins.js';
import type { DraftEdit, PatchSite, Undo, Violation } from '../strategy.js';
import { retype, unseenReaders } from './retype.js';
import { hitPathReader, TWINS } from './twins.js';
import { HIT_PATH_WORD, SECTION_WORD, TYPE_WORD } from './vocabulary.js';

interface TypeSite extends PatchSite {
  family: Family;
}

/** A section that took `Lock`, or else a read call that is in no section. */
interface ReaderSite extends PatchSite {
  family: Family;
  calls: LockCall[];
  /** Its mutex was a `Mutex`, so all of its readers are sites. */
  wasMutex: boolean;
}

export type RWMutexSite = TypeSite | ReaderSite | HitPathSite | TwinSite;

export function marksType(marker: Marker, { origins, name }: Family): boolean {
  const isNamed = marker.detail === '' || marker.detail === name;
  return marker.word === TYPE_WORD && isNamed && origins.some((origin) => marks(marker, origin, origin.node));
}

export function locate(judge: Judge, markers: Marker[]): RWMutexSite[] {
  if (markers.length === 0) return [];
  const hitPaths = locateHitPaths(judge, markers, HIT_PATH_WORD);
  const copies = new Set(hitPaths.flatMap(({ readers }) => readers));
  const markersOn = markersByLine(markers);

  const twins = locateTwins(judge, TWINS, markers);
  const inTwins = new Set(twins.map(({ twin }) => twin.inner.call));

  const sites: RWMutexSite[] = [...hitPaths, ...twins];
  for (const family of new Set(judge.families.values())) {
    const { declaration: at, origins } = family;
    const type = judge.survey.program.infoOf(at.file).typeOf(at.node);
    if (type.kind !== 'named' || type.decl.name !== 'RWMutex' || type.decl.site?.pkg.importPath !== 'sync') continue;
    const onType = origins
      .flatMap((origin) => markersOn(origin, origin.node))
      .filter((each) => marksType(each, family));
    const wasMutex = onType.length > 0;
    if (wasMutex) sites.push({ at, node: at.node, markers: [...new Set(onType)], family, sections: [] });

    const readCalls = family.calls.filter(({ op, call }) => modeOf(op) === 'RLock' && !inTwins.has(call));
    for (const [owner, calls] of groupBy(readCalls, (call) => judge.candidateOf(call) ?? call)) {
      const section = 'pairing' in owner ? owner : undefined;
      const lock = 'pairing' in owner ? owner.first.lock : owner;
      const own = calls.flatMap(({ body, call }) => markersOn(body, call)).filter(({ word }) => word === SECTION_WORD);
      if ((!wasMutex && own.length === 0) || (section && copies.has(section))) continue;
      const sections = section ? [section] : [];
      sites.push({
        at: lock.body,
        node: methodNameOf(lock),
        markers: [...new Set(own)],
        family,
        sections,
        calls,
        wasMutex,
      });
    }
  }
  return sites;
}

export function recheck(judge: Judge, site: RWMutexSite): Violation[] {
  if (isHitPathSite(site)) return recheckHitPath(judge, site, hitPathReader(judge));
  if (isTwinSite(site)) return recheckTwin(judge, TWINS, site);
  if (!('calls' in site)) {
    const readers = unseenReaders(judge, site.family);
    return readers
      ? [{ level: 'error', reason: 'impure-reader', chain: [readers] }]
      : violationsOfTypeChange(judge, site.family);
  }
  const [section] = site.sections;
  const proof = section
    ? stillOnlyReads(judge, section, site)
    : refuted('unpaired', clueAt(site.at, site.node, 'is in no section'));
  return proof.holds
    ? []
    : [{ ...proof, level: 'error', byHand: 'Use Lock and Unlock here in place of RLock and RUnlock' }];
}

/** Rules 2 to 5, as for the `Lock` section that it was. */
function stillOnlyReads(judge: Judge, section: Candidate, { family, wasMutex }: ReaderSite): Proof {
  return allOf(
    () => provedUnless(objectionToShape(judge, section) ?? objection('unpaired', section.pairing.faults[0]?.clue)),
    () => provedUnless(objectionToNestedLocks(judge, section)),
    () => judge.remember(isReadOnly, section),
    () => (wasMutex ? PROVED : judge.remember(readersOnlyRead, family)),
    () =>
      provedUnless(objectionToStrayUnlocks(judge, section, family) ?? objectionToBeingSeenHeld(judge, section, family)),
  );
}

export function undo(judge: Judge, site: RWMutexSite): Undo {
  if (isHitPathSite(site)) return removeHitPath(site);
  if (isTwinSite(site)) return removeTwin(judge, site);
  if (!('calls' in site)) {
    const { family } = site;
    const ownReader = judge.wrappers.find(
      ({ inner, body }) => modeOf(inner.op) === 'RLock' && judge.familyOf(inner) === family && !isTwin(body),
    );
    const readSide =
      family.origins.map((origin) => judge.survey.ledger.of(origin).readSideHandedOut).find(Boolean) ??
      (ownReader && { at: ownReader.body, node: ownReader.inner.call });
    return readSide
      ? { obstacle: { ...readSide, text: 'needs an RWMutex' } }
      : { edits: retype(judge, family, 'Mutex') };
  }
  // Someone has since relied on sharing the lock, and Lock would deadlock there.
  const [nested] = site.sections.flatMap((section) => objectionToNestedLocks(judge, section)?.chain ?? []);
  if (nested) return { obstacle: { ...nested, text: 'may lock the mutex again under RLock' } };
  const edits: DraftEdit[] = [];
  for (const lock of site.calls) {
    const name = lock.wrapper ? originalOf(judge, TWINS, lock.wrapper)?.func.name : lock.op.replace('R', '');
    if (!name) return { obstacle: clueAt(lock.body, lock.call, 'has no counterpart that takes Lock') };
    edits.push(replaceIn(lock.body, methodNameOf(lock), name));
  }
  return { edits };
}

function isTwin(body: Body): boolean {
  return markersIn(body).some((marker) => marker.word === TWINS.word && marks(marker, body, body.node));
}
