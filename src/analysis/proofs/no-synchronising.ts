// The proof that code neither signals to another goroutine nor listens to one, other than through plain memory.

import type { Proof } from '../answer.js';
import { Does, type Effect } from '../calls/effects.js';
import type { Judge } from '../judge.js';
import { effectsIn, type Code } from './code.js';

const ALLOWED = Does.abort | Does.readClock | Does.useLibraryState | Does.useLibraryAtomic;

/**
 * It may write memory, panic and read the clock. `isExcused` lets single operations pass, such as the atomic stores
 * that a patch added. Nothing excuses blocking.
 */
export function neverSynchronises(judge: Judge, code: Code, isExcused?: (effect: Effect) => boolean): Proof {
  return judge.summaries.doOnly(effectsIn(judge, code), ALLOWED, isExcused);
}
