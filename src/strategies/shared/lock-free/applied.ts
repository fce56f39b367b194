// Finds a lock-free patch again by its markers, proves it anew on the code as it is today, and undoes it.

import { modeOf } from '../../../analysis/code/lock-calls.js';
import { clueAt, type Clue, type InFile } from '../../../analysis/code/places.js';
import { guardOf } from '../../../analysis/fields/guards.js';
import { openHoldOf } from '../../../analysis/fields/holds.js';
import type { HitPath } from '../../../analysis/hit-paths/find.js';
import type { Judge } from '../../../analysis/judge.js';
import type { Span } from '../../../analysis/model.js';
import { effectsIn, type Code } from '../../../analysis/proofs/code.js';
import { covers } from '../../../edit/edits.js';
import type { PatchSite, Undo, Violation } from '../../strategy.js';
import { locateHitPaths, removeHitPath, type HitPathSite } from '../hit-path/locate.js';
import { matchingPath, REMOVE_BY_HAND, staleCopy } from '../hit-path/match.js';
import type { Marker } from '../markers.js';
import { returnsOnlyHits } from './absent-keys.js';
import { flagIn, removeFlag, unflaggedStepIn, usesOfFlag } from './busy-flag.js';
import { isWaivable } from './field-patch.js';
import { isCallOn, type LockFreeField, type Scene } from './field.js';
import type { Form } from './form.js';
import { attemptsAt } from './hit-paths.js';
import { heldStoresTo, type HeldStore } from './known-accesses.js';
import { explainRead, proveReader, readsOf, type ProvedReader } from './reader.js';
import { isNo, no, type LockFreeReason, type No } from './reasons.js';
import { fieldOf, markedFieldsIn, sceneOf, type MarkedField } from './scene.js';
import { unlockedLoadsOf } from './unlocked-loads.js';
import { restoreLockCalls, unlockedReaders, type UnlockedReader } from './unlocking.js';
import { hitPathWord, isFieldMarker, isHintFor, NO_WAIT, valueOf, wordsOf } from './vocabulary.js';
import { writersFor } from './writers.js';

/** A field with its readers, or a reader with no field, or what is left of either. */
export interface LockFreeSite extends PatchSite {
  scene?: Scene;
  marked?: MarkedField;
  hints: Marker[];
  unlocked: UnlockedReader[];
  copies: HitPathSite[];
}

type Parts = Pick<LockFreeSite, 'marked' | 'hints' | 'unlocked' | 'copies' | 'family'>;

export function locateLockFree(form: Form, judge: Judge, markers: Marker[]): LockFreeSite[] {
  const own = markers.filter(({ word }) => word === form.id);
  const readers = new Set(unlockedReaders(judge, own));
  const copies = new Set(locateHitPaths(judge, markers, hitPathWord(form.id)));
  const siteAt = (marker: Marker, scene: Scene | undefined, parts: Partial<Parts>): LockFreeSite => {
    const site = {
      at: marker.at,
      node: marker.node,
      scene,
      family: scene?.family,
      hints: [],
      unlocked: [],
      copies: [],
      ...parts,
    };
    const inner = [...site.unlocked, ...site.copies].flatMap((each) => each.markers);
    return {
      ...site,
      markers: [...new Set([marker, ...site.hints, ...inner])],
      sections: site.copies.flatMap(({ sections }) => sections),
    };
  };

  const fields = own.filter(isFieldMarker).map((marker) => {
    const marked = markedFieldsIn(judge, marker.at.pkg).find(
      (each) => each.marker.at.file === marker.at.file && each.marker.node.start === marker.node.start,
    );
    const scene = marked && sceneOf(judge, marked.guard);
    if (!scene) return siteAt(marker, undefined, {});
    const uses = (code: Code): boolean =>
      judge.summaries.find(effectsIn(judge, code), undefined, ({ at, node }) =>
        isCallOn([marked.variable], at, node),
      ) !== undefined;
    const copyUses = ({ body, copy }: HitPathSite): boolean =>
      judge.summaries.effectsOf(body).some(({ node }) => covers(copy, node) && isCallOn([marked.variable], body, node));
    return siteAt(marker, scene, {
      marked,
      hints: own.filter((each) => each.at.pkg === marker.at.pkg && isHintFor(wordsOf(marker)[0] ?? '', each)),
      unlocked: take(readers, ({ found }) => found?.guard === marked.guard && uses(found.reader.code)),
      copies: take(copies, copyUses),
    });
  });
  return [
    ...fields,
    ...[...readers].map((reader) =>
      siteAt(reader.markers[0], reader.found && sceneOf(judge, reader.found.guard), { unlocked: [reader] }),
    ),
    ...[...copies].map((copy) => siteAt(copy.marker, undefined, { copies: [copy], family: copy.family })),
  ];
}

function take<T>(pool: Set<T>, isWanted: (item: T) => boolean): T[] {
  return [...pool].filter((item) => isWanted(item) && pool.delete(item));
}

export function recheckLockFree(form: Form, site: LockFreeSite): Violation<LockFreeReason>[] {
  const { scene, marked, unlocked: readers, copies } = site;
  const [reader] = readers;
  if (scene && marked) return recheckField(form, scene, marked, site);
  if (scene && reader) return recheckFixed(scene, reader).map(asError);
  return copies.length > 0 ? copies.map(staleCopy) : [asError(no('rewrite-form', lostMarker(site)))];
}

function lostMarker({ at, node }: LockFreeSite): Clue {
  return { at, node, text: 'has a marker that no longer names a mutex of the code below it' };
}

function asError(why: No): Violation<LockFreeReason> {
  return { level: 'error', ...why };
}

function recheckFixed(scene: Scene, { found, mode, markers: [marker] }: UnlockedReader): No[] {
  const reads = found && readsOf(scene, found.reader, []);
  if (!reads || isNo(reads)) return reads ? [reads] : [];
  const [changing] = reads.changing;
  if (changing) return [no('several-loads', explainRead(scene, changing))];
  if (wordsOf(marker).includes(NO_WAIT)) return [];
  const open = scene.judge.remember(openHoldOf, scene.family);
  const writers = open ? no('open-hold', open) : writersFor(scene, { mode, stores: [], followers: [] });
  return isNo(writers) ? [writers] : writers.flatMap(({ synchronises }) => synchronises ?? []).slice(0, 1);
}

function recheckField(form: Form, scene: Scene, marked: MarkedField, site: LockFreeSite): Violation<LockFreeReason>[] {
  const { judge } = scene;
  const { variable, flag } = marked;
  const altered = form.alteration(judge, variable);
  const field = altered ? no('field-use', altered) : fieldOf(scene, form, variable);
  if (isNo(field)) return [asError(field)];
  const stores = heldStoresTo(scene, field);
  if (isNo(stores)) return [asError(stores)];

  const violations: Violation<LockFreeReason>[] = [];
  const proved: ProvedReader[] = [];
  const paths: HitPath[] = [];
  for (const { found, body, markers } of site.unlocked) {
    const waits =
      flag && no('half-done', clueAt(body, markers[0].node, 'marks a reader that does not test the busy flag'));
    const proof = waits ?? (found && proveReader(scene, found.reader, field, stores));
    if (proof && isNo(proof)) violations.push(asError(proof));
    else if (proof) proved.push(proof);
  }
  for (const copy of site.copies) {
    const { path, proof } = recheckCopy(form, scene, field, stores, copy) ?? {};
    if (!path || !proof) violations.push(staleCopy(copy));
    else if (isNo(proof)) violations.push({ ...asError(proof), byHand: REMOVE_BY_HAND });
    else {
      proved.push(proof);
      paths.push(path);
    }
  }
  const modes = [
    ...site.unlocked.map(({ mode }) => mode),
    ...paths.map(({ section }) => modeOf(section.first.lock.op)),
  ];
  const readsOnlyHits = site.unlocked.length === 0 && paths.every((path) => returnsOnlyHits(field, path));
  const readers = {
    mode: modes.includes('Lock') ? ('Lock' as const) : ('RLock' as const),
    field,
    stores,
    followers: proved.flatMap(({ followers }) => followers),
  };
  const writers = writersFor(scene, readers);
  const uses = flag ? usesOfFlag(scene, flag) : [];
  if (isNo(writers)) return [...violations, asError(writers)];
  if (!Array.isArray(uses)) return [...violations, asError(no('field-use', uses))];

  const mayWaive = wordsOf(marked.marker).includes(NO_WAIT);
  for (const writer of writers) {
    const offence = writer.synchronises ?? writer.halfDone;
    if (!offence || (mayWaive && isWaivable(scene, field, writer, readsOnlyHits))) continue;
    const unflagged = flag && unflaggedStepIn(scene, writer, uses);
    if (!flag || unflagged)
      violations.push(asError(no(offence.reason, [...offence.chain, ...(unflagged ? [unflagged] : [])])));
  }
  return violations;
}

function recheckCopy(
  form: Form,
  scene: Scene,
  field: LockFreeField,
  stores: HeldStore[],
  copy: HitPathSite,
): { path: HitPath; proof: ProvedReader | No } | undefined {
  const { original } = copy;
  if (!original || guardOf(scene.judge, original) !== scene.guard) return undefined;
  const onlyWhile = field.flag && [`!${flagIn(original, scene, field.flag.name)}.Load()`];
  const { rules, prove } = attemptsAt(scene, original, field, stores);
  const path = matchingPath(
    scene.judge,
    copy,
    { word: hitPathWord(form.id), onlyWhile },
    { ...rules, mayAlwaysHit: field.flag !== undefined },
  );
  return path && { path, proof: prove(path) };
}

export function undoLockFree(form: Form, site: LockFreeSite): Undo {
  const { scene, marked, unlocked: readers, copies } = site;
  const edits = copies.flatMap((copy) => removeHitPath(copy).edits);
  for (const reader of readers) {
    if (!reader.found) return { obstacle: lostMarker(site) };
    edits.push(...restoreLockCalls(reader, reader.found.first));
  }
  if (!scene || !marked) return readers.length + copies.length > 0 ? { edits } : { obstacle: lostMarker(site) };

  const { judge } = scene;
  const { variable, flag } = marked;
  const altered = form.alteration(judge, variable);
  const field = altered ? no('field-use', altered) : fieldOf(scene, form, variable);
  if (isNo(field)) return { obstacle: field.chain[0] ?? lostMarker(site) };
  const words = wordsOf(marked.marker);
  const isCopied = (at: InFile, node: Span): boolean =>
    copies.some(({ body, copy }) => body.file === at.file && covers(copy, node));
  const unlocked = unlockedLoadsOf(
    scene,
    field,
    readers.flatMap(({ found }) => found?.reader.code ?? []),
    isCopied,
  );
  const added = unlocked.length > Number(valueOf(words, 'unlocked') ?? 0) ? unlocked.at(-1) : undefined;
  if (added)
    return { obstacle: clueAt(added.access.body, added.node, 'takes no lock, and would race on a plain field') };

  const uses = flag ? usesOfFlag(scene, flag) : [];
  const restored = form.restore(judge, field, words, site.hints);
  if (!Array.isArray(uses)) return { obstacle: uses };
  if (!Array.isArray(restored)) return { obstacle: restored };
  const stray = uses.find(({ access, store }) => !store && !isCopied(access.body, access.node))?.access;
  if (stray) return { obstacle: clueAt(stray.body, stray.node, 'is used outside the patch') };
  return { edits: [...edits, ...restored, ...(flag ? removeFlag(scene, flag, uses) : [])] };
}
