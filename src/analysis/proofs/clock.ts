// Two sections can order themselves by the clock, as the holder of a lease and the one who reclaims it do. No
// analysis can tell that from a look at an expiry date, so a section that reads the clock rests on an assumption.

import { PROVED, refuted, type Proof } from '../answer.js';
import { isAssumed } from '../assumptions.js';
import { Does } from '../calls/effects.js';
import type { Judge } from '../judge.js';
import { effectsIn, type Code } from './code.js';

export function isNotOrderedByClock(judge: Judge, code: Code): Proof {
  const reading = judge.summaries.search(effectsIn(judge, code), Does.readClock);
  if (reading.known && !reading.value) return PROVED;
  if (isAssumed('clock', judge.options.assume)) return { holds: true, assumes: ['clock'] };
  return refuted('synchronises', reading.known ? (reading.value ?? []) : reading.why);
}
