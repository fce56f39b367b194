// Bugs that the analysis comes across. Unlike the rules, these speak only where they are sure.

import type { Clue } from '../code/places.js';
import type { WarningId } from '../model.js';
import type { Candidate, Judge } from '../judge.js';
import { heldAtReturn } from './held-at-return.js';
import { lockedTwice } from './locked-twice.js';
import { writeUnderReadLock } from './write-under-rlock.js';

export interface Finding {
  id: WarningId;
  message: string;
  /** Starts at the place that the warning is about. */
  chain: Clue[];
}

const CHECKS: [WarningId, string, (judge: Judge, candidate: Candidate) => Clue[] | undefined][] = [
  ['lock-held-at-return', 'this path returns with the lock held, while others release it', heldAtReturn],
  ['locked-twice', 'the mutex is locked again while it is held, which can deadlock', lockedTwice],
  ['write-under-rlock', 'this write holds only a read lock, so it races with other readers', writeUnderReadLock],
];

export function warningsAbout(judge: Judge, candidate: Candidate): Finding[] {
  return CHECKS.flatMap(([id, message, check]) => {
    const chain = check(judge, candidate);
    return chain ? [{ id, message, chain }] : [];
  });
}
