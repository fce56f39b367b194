// Rules 8 and 9: no reader can see a section half done, and its wait for a section orders nothing.

import type { Assumption } from '../../../analysis/assumptions.js';
import type { Effect } from '../../../analysis/calls/effects.js';
import { encloses, type Body } from '../../../analysis/code/bodies.js';
import { ensure, firstOf } from '../../../analysis/code/collections.js';
import { modeOf } from '../../../analysis/code/lock-calls.js';
import { clueAt, type Clue } from '../../../analysis/code/places.js';
import { accessesTo } from '../../../analysis/fields/accesses.js';
import { laterWriteIn, unguardedAccessTo } from '../../../analysis/fields/guarded.js';
import { holdAt, sectionsOf } from '../../../analysis/fields/holds.js';
import { Occurrences, stretchOfSection, type Occurrence } from '../../../analysis/fields/order.js';
import { touchesBy, type Touch } from '../../../analysis/fields/touches.js';
import type { Candidate } from '../../../analysis/judge.js';
import { isNotOrderedByClock } from '../../../analysis/proofs/clock.js';
import { effectsIn, type Code } from '../../../analysis/proofs/code.js';
import { neverSynchronises } from '../../../analysis/proofs/no-synchronising.js';
import type { Node } from '../../../go/syntax.js';
import type { Variable } from '../../../go/types.js';
import { isCallOn, isEffectOn, type LockFreeField, type Scene } from './field.js';
import type { HeldStore } from './known-accesses.js';
import { no, type No } from './reasons.js';
import { markersIn } from '../markers.js';
import { isReaderMarker } from './vocabulary.js';

/** A section that a reader used to wait for. */
export interface Writer {
  section: Candidate;
  stores: Occurrence[];
  /** How it breaks rule 8. A busy flag mends that. */
  halfDone?: No;
  /** How it breaks rule 9. A busy flag mends that, and so does `no-wait` if what the reader reads stays as it is. */
  synchronises?: No;
  assumes: Assumption[];
}

export interface Readers {
  /** `Lock` if any of them took that. An `RLock` reader never waited for another. */
  mode: 'Lock' | 'RLock';
  /** Absent when they read only fields that never change. */
  field?: LockFreeField;
  stores: HeldStore[];
  /** What else they read, once they have found the field set. */
  followers: Variable[];
}

export function writersFor(scene: Scene, readers: Readers): Writer[] | No {
  const { judge, family, guard } = scene;
  const storing = new Occurrences(judge);
  for (const { hold } of readers.stores) storing.addHeld(hold);
  const others = storesToOtherFields(scene, readers.field);
  const writers: Writer[] = [];
  for (const section of sectionsOf(judge, family, guard)) {
    if (readers.mode === 'RLock' && modeOf(section.first.lock.op) === 'RLock') continue;
    const stretch = stretchOfSection(section);
    const stores = storing.in(stretch);
    const [other] = stores.length > 0 ? others.in(stretch) : [];
    const second = other
      ? [clueAt(section.body, other.node, 'stores to another lock-free field')]
      : storing.secondIn(stretch, 'stores');
    if (second) return no('half-done', second);

    const signal = signalInSection(scene, section);
    const clock = signal ? undefined : isNotOrderedByClock(judge, section);
    const hidden = signal ?? (clock?.holds === false ? clock.chain : undefined);
    const deferred = section.parts.filter(({ kind }) => kind === 'defer');
    const late = firstOf(storing.aftermathIn(stretch, deferred), (code) => exposedBy(scene, readers, storing, code));
    writers.push({
      section,
      stores,
      halfDone:
        late &&
        no('half-done', [...stores.map(({ node }) => clueAt(section.body, node, 'is the store')).slice(0, 1), ...late]),
      synchronises:
        hidden &&
        no('wait-matters', [
          clueAt(section.body, section.first.lock.call, 'starts a section that the reader waits for'),
          ...hidden,
        ]),
      assumes: clock?.holds ? clock.assumes : [],
    });
  }
  return writers;
}

function signalInSection(scene: Scene, section: Candidate): Clue[] | undefined {
  return ensure(scene.signals, section, () => ({ chain: signalIn(scene, section) })).chain;
}

/** The way to something in the code that another goroutine could notice, or that could notice another. */
export function signalIn({ judge, patched }: Scene, code: Code): Clue[] | undefined {
  const proof = neverSynchronises(judge, code, (effect) => isEffectOn(patched, effect));
  if (!proof.holds || patched.length === 0) return proof.holds ? undefined : proof.chain;
  // Under its own lock, a lock-free field is as good as plain. A call of a lock-free reader listens to another value.
  const isInReader = ({ at, node }: Effect): boolean =>
    at !== code.body &&
    isCallOn(patched, at, node) &&
    markersIn(at).some(
      (each) => isReaderMarker(each) && encloses(at.node, { start: each.line.end, end: each.line.end }),
    );
  return judge.summaries.find(effectsIn(judge, code), undefined, isInReader);
}

/** The way to an access, after the store, that a reader who has seen the store could get ahead of. */
function exposedBy(scene: Scene, readers: Readers, storing: Occurrences, code: Code): Clue[] | undefined {
  const { judge, patched } = scene;
  const signal = signalIn(scene, code);
  if (signal) return signal;
  const isSkipped = (body: Body, node: Node): boolean =>
    isCallOn(patched, body, node) || storing.isHelperCall(body, node);
  for (const { touch, via } of touchesBy(judge, code, isSkipped)) {
    const why = exposureOf(scene, readers, touch);
    const verb = touch.writes ? 'is written' : 'is read';
    if (why) return [...via, clueAt(touch.body, touch.node, `${verb} after the store`), ...why];
  }
  return undefined;
}

function exposureOf({ judge, guard }: Scene, { field, followers }: Readers, touch: Touch): Clue[] | undefined {
  const { locations, writes } = touch;
  if (writes && locations.some(({ variable }) => followers.includes(variable))) return [];
  const why: Clue[] = [];
  for (const location of locations) {
    const isMap = field?.operations.some(({ key }) => key);
    if (!writes && location.variable === field?.variable && (isMap || !location.elements)) return undefined;
    if (!writes && !laterWriteIn(judge, location)) return undefined;
    const loose = unguardedAccessTo(judge, guard, location, writes ? 'all' : 'writes');
    if (!loose) return undefined;
    why.push(loose);
  }
  return why.slice(-1);
}

function storesToOtherFields({ judge, guard, patched, flags }: Scene, field: LockFreeField | undefined): Occurrences {
  const stores = new Occurrences(judge);
  for (const variable of patched.filter((each) => field && each !== field.variable && !flags.includes(each))) {
    const accesses = accessesTo(judge, variable);
    for (const access of accesses.known ? accesses.value : []) {
      const [method] = access.parents;
      const isLoad = method?.kind === 'selector' && /^(Load|Get|Len)$/.test(method.name.name);
      const hold = isLoad || access.kind === 'init' ? undefined : holdAt(judge, guard, access);
      if (hold) stores.addHeld(hold);
    }
  }
  return stores;
}
