// The paper's condition 3, and the first half of the readers' rule 2: nothing that a section calls locks or releases
// its own mutex.

import type { Answer } from '../answer.js';
import type { Matcher } from '../calls/chains.js';
import { Does, type Effect } from '../calls/effects.js';
import type { Candidate, Judge } from '../judge.js';

/** The chain of calls to an operation that may be on the section's mutex, and that `matters`, or none. */
export function ownMutexReachedBy(
  judge: Judge,
  section: Candidate,
  matters: (effect: Effect) => boolean = () => true,
): Answer<Effect[] | undefined> {
  const { pointsTo } = judge.survey.ledger;
  const targets = section.operations.map(({ lock }) => lock.target);
  const matches: Matcher = (effect) =>
    targets.some((target) => effect.lock && judge.mayAlias(effect.lock.target, target)) && matters(effect);
  matches.index = {
    keysOf: judge.remember(mutexesOfEffect, undefined),
    wanted: [...new Set(targets.flatMap((target) => [...pointsTo.mutexesOf(target)]))],
  };
  return judge.summaries.search(section.effects, Does.lock, matches);
}

/** One function for each analysis, because an index is kept by the function that made its keys. */
function mutexesOfEffect({ survey }: Judge): (effect: Effect) => Iterable<unknown> {
  return ({ lock }) => (lock ? survey.ledger.pointsTo.mutexesOf(lock.target) : []);
}
