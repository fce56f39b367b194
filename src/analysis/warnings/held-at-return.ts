import { releases } from '../code/lock-calls.js';
import { clueAt, type Clue } from '../code/places.js';
import type { Family } from '../mutexes/families.js';
import type { Candidate, Judge } from '../judge.js';

/** A return that always holds the lock, when nothing anywhere could release it afterwards. */
export function heldAtReturn(judge: Judge, { pairing, family, body }: Candidate): Clue[] | undefined {
  const leak = pairing.faults.find(({ kind, node }) => kind === 'held-at-return' && !pairing.reachedUnlocked.has(node));
  const [unlock] = pairing.unlocks;
  if (!leak || !unlock || !family || judge.remember(isReleasedFromAfar, family)) return undefined;
  if (pairing.arrivals.some(({ node, deferred }) => node === leak.node && deferred)) return undefined;
  return [
    leak.clue,
    clueAt(body, leak.operation.lock.call, 'takes it'),
    clueAt(body, unlock.lock.call, 'releases it on another path'),
  ];
}

function isReleasedFromAfar(judge: Judge, { calls, handedOut, origins }: Family): boolean {
  if (handedOut ?? origins.some(({ pkg }) => !judge.survey.packages.has(pkg))) return true;
  return calls.some((call) => {
    if (!releases(call.op)) return false;
    return judge.candidateOf(call)?.pairing.faults.some(({ kind }) => kind === 'not-held') ?? true;
  });
}
