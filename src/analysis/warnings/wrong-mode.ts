// RLock is released with Unlock, or Lock with RUnlock.

import { modeOf } from '../code/lock-calls.js';
import { clueAt } from '../code/places.js';
import type { Hold } from '../follow/hold.js';
import { alwaysHeld } from '../sections/extent.js';
import type { Bug } from './bug.js';
import { mayRunUnlock, strayUnlocks } from './releases.js';

export function unlockedInWrongMode(hold: Hold): Bug | undefined {
  const { judge, family, body } = hold;
  const { pairing, first } = hold.candidate;
  if (pairing.faults.length === 0) return undefined;
  const mode = modeOf(first.lock.op);
  const wrong = alwaysHeld(pairing)
    .flatMap((node) => pairing.graph.operations.get(node) ?? [])
    .find(({ lock, action }) => {
      // A deferred unlock is right if the function changes modes before it returns.
      const isFinal = action === 'release' || (action === 'defer' && pairing.unlocks.length === 0);
      return isFinal && modeOf(lock.op) !== mode && hold.isLockedBy(lock);
    });
  if (!wrong) return undefined;
  const fitting = judge.remember(strayUnlocks, family).filter(({ op }) => modeOf(op) === mode);
  if (mayRunUnlock(judge, fitting, body, hold.actions)) return undefined;
  return {
    id: 'unlock-wrong-mode',
    problem: `is taken with ${first.lock.op} and released with ${wrong.lock.op}, which is a fatal error`,
    chain: [clueAt(body, wrong.lock.call, 'releases it'), clueAt(body, first.lock.call, 'takes it')],
  };
}
