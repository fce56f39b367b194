import { modeOf, type LockCall } from '../../analysis/code/lock-calls.js';
import type { Judge } from '../../analysis/judge.js';
import type { ReaderFor } from '../shared/hit-path/sharing.js';
import { nameAfterPatch, textBeforeName, type TwinStyle } from '../shared/twins.js';
import { HIT_PATH_WORD, TWIN_WORD } from './vocabulary.js';

export const TWINS: TwinStyle = {
  word: TWIN_WORD,
  method: ({ inner: { op } }) => (modeOf(op) === 'Lock' ? `R${op}` : undefined),
  name: ({ func: { name } }) => (/^(un)?lock/i.test(name) ? `R${name}` : `${name}Shared`),
};

/** What the call has to call instead: the mutex's read method, or the twin of its wrapper. */
export function sharedName(judge: Judge, lock: LockCall): string {
  return nameAfterPatch(judge, TWINS, lock, `R${lock.op}`);
}

export function hitPathReader(judge: Judge): ReaderFor {
  return ({ first, pairing }) => {
    const callOf = (lock: LockCall): string => `${textBeforeName(lock)}${sharedName(judge, lock)}()`;
    return {
      word: HIT_PATH_WORD,
      lock: { enter: [callOf(first.lock)], leave: [callOf((pairing.unlocks[0] ?? first).lock)] },
    };
  };
}
