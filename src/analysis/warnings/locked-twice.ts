// A mutex is locked while the same goroutine holds it.

import type { Body } from '../code/bodies.js';
import { assignedBy, holderOf } from '../code/expressions.js';
import { lockCallOf, modeOf, releases } from '../code/lock-calls.js';
import { clueAt } from '../code/places.js';
import { actionsOf, type Action } from '../follow/actions.js';
import type { Hold } from '../follow/hold.js';
import { search, type Question } from '../follow/search.js';
import { alwaysHeld } from '../sections/extent.js';
import type { Bug } from './bug.js';
import { finalUnlocks, mayRelease } from './releases.js';

const DEADLOCKS = 'is locked again while it is held, which deadlocks';
const MAY_DEADLOCK = 'is read-locked again while it is held, which deadlocks if a writer arrives in between';

const SECOND_LOCK: Question<'Lock' | 'RLock'> = {
  matters: (hold, relation) => hold.mayLeadToMutex(relation),
  at(frame, { node, when }) {
    const lock = node.kind === 'call' && when === 'now' ? lockCallOf(frame.body, node) : undefined;
    if (lock?.op !== 'Lock' && lock?.op !== 'RLock') return undefined;
    if (!frame.hold.isMutex(frame.relationOf(lock.receiver, lock.path))) return undefined;
    return { clue: clueAt(frame.body, node, 'locks it again'), detail: lock.op };
  },
  isExcusedBy: (frame, earlier) =>
    changesPath(frame.hold, frame.body, earlier) || mayRelease(frame.hold, frame.body, earlier),
};

export function lockedTwice(hold: Hold): Bug | undefined {
  const { candidate } = hold;
  const found = relockInSameFunction(hold) ?? search(hold, SECOND_LOCK);
  if (!found) return undefined;
  const onlyReads = modeOf(candidate.first.lock.op) === 'RLock' && found.detail === 'RLock';
  return { id: 'locked-twice', problem: onlyReads ? MAY_DEADLOCK : DEADLOCKS, chain: found.chain };
}

/** `Lock` where `Unlock` was meant, also in a `defer`. */
function relockInSameFunction(hold: Hold): (Pick<Bug, 'chain'> & { detail: 'Lock' | 'RLock' }) | undefined {
  const { judge, family, body, candidate } = hold;
  const { pairing, first } = candidate;
  if (pairing.faults.length === 0) return undefined;
  const held = new Set(alwaysHeld(pairing));
  const again = pairing.locks.find(({ node, lock }) => held.has(node) && !lock.op.startsWith('Try'))?.lock;
  const deferred = actionsOf(body).flatMap(({ node, when }) => {
    const lock = node.kind === 'call' && when === 'defer' ? lockCallOf(body, node) : undefined;
    const isHeld = lock && [...held].some(({ syntax }) => syntax?.kind === 'defer' && syntax.call === node);
    return isHeld && !releases(lock.op) && pairing.unlocks.length === 0 && hold.isLockedBy(lock) ? [lock] : [];
  });
  const second = again ?? deferred[0];
  if (!second) return undefined;
  const earlier = hold.actions.filter(({ node }) => node.start < second.call.start);
  // A mutex that another goroutine releases is a semaphore, and locking it again is the way to wait.
  if (judge.remember(finalUnlocks, family).length > 0 && second.op === 'Lock' && again) return undefined;
  if (mayRelease(hold, body, hold.actions) || changesPath(hold, body, earlier)) return undefined;
  return {
    chain: [clueAt(body, second.call, 'locks it again'), clueAt(body, first.lock.call, 'holds it')],
    detail: modeOf(second.op),
  };
}

/** Whether a variable or field on the way to the mutex is assigned, so that the same words name another one. */
function changesPath({ path }: Hold, body: Body, actions: Action[]): boolean {
  const way = new Set<unknown>([path.root, ...path.steps]);
  return actions.some(({ node }) => assignedBy(body, node).some((target) => way.has(holderOf(body, target))));
}
