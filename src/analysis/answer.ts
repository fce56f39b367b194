// The two result types of the analysis. Neither has a way to say "nothing found": a caller has to deal with the case
// in which the analysis does not know.

import type { Assumption } from './assumptions.js';
import type { Clue } from './code/places.js';
import type { ReasonId } from './reasons.js';

/** The answer to a question about the program: known, and this; or unknown, and why. */
export type Answer<T> = { known: true; value: T } | { known: false; why: Clue[] };

export function known<T>(value: T): Answer<T> {
  return { known: true, value };
}

export function unknown(why: Clue[]): Answer<never> {
  return { known: false, why };
}

/** Whether a rule holds. What is unknown does not hold. */
export type Proof = { holds: true; assumes: Assumption[] } | Refuted;

export interface Refuted {
  holds: false;
  reason: ReasonId;
  chain: Clue[];
}

export const PROVED: Proof = { holds: true, assumes: [] };

export function refuted(reason: ReasonId, chain: Clue | Clue[]): Refuted {
  return { holds: false, reason, chain: [chain].flat() };
}

/** The first step that does not hold, or else a proof that rests on all that the steps assume. */
export function allOf(...steps: (() => Proof)[]): Proof {
  const assumes = new Set<Assumption>();
  for (const step of steps) {
    const proof = step();
    if (!proof.holds) return proof;
    for (const assumption of proof.assumes) assumes.add(assumption);
  }
  return assumes.size === 0 ? PROVED : { holds: true, assumes: [...assumes] };
}
