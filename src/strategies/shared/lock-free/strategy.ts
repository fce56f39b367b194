// Makes a strategy of a form.

import type { Proposal } from '../../../analysis/model.js';
import type { Explanation, Strategy } from '../../strategy.js';
import { HIT_PATH_VERSION } from '../hit-path/plan.js';
import { locateLockFree, recheckLockFree, undoLockFree, type LockFreeSite } from './applied.js';
import type { Form } from './form.js';
import { proposeLockFree } from './propose.js';
import { LOCK_FREE_REASONS, type LockFreeReason } from './reasons.js';
import { hitPathWord, NO_WAIT, VERSION } from './vocabulary.js';

export type LockFreeStrategy = Strategy<LockFreeReason, LockFreeSite>;

export function lockFreeStrategy(form: Form, description: string): LockFreeStrategy {
  return {
    id: form.id,
    description,
    needs: {},
    worthwhileUnmeasured: false,
    reasons: LOCK_FREE_REASONS,
    markers: { [form.id]: VERSION, [hitPathWord(form.id)]: HIT_PATH_VERSION },
    propose: (judge, mutex) => proposeLockFree(form, judge, mutex),
    explain: (proposal) => explain(form, proposal),
    locate: (judge, markers) => locateLockFree(form, judge, markers),
    recheck: (_, site) => recheckLockFree(form, site),
    undo: (_, site) => undoLockFree(form, site),
  };
}

function explain({ id, isMap }: Form, { details, assumes, hitPaths }: Proposal): Explanation {
  const { field, becomes, flag } = details ?? {};
  const waiting = assumes.includes(NO_WAIT)
    ? ' They no longer wait for a section that leaves what they read unchanged, so no caller may count on that wait.'
    : '';
  if (!field) {
    return {
      change: `is no longer taken by the readers below. What they read is never written once it is shared.${waiting}`,
      proof: () => 'reads only fields that never change, and has no effect.',
      caution: 'A later write to one of those fields would be a data race.',
    };
  }
  const read = isMap ? 'lookup' : 'load';
  const writers = flag
    ? `While one is at work it sets ${flag}, and readers then take the lock and wait as before.`
    : 'Each stores at most once, so no reader can see one half done.';
  return {
    change: `is no longer taken to read ${field}, which becomes ${becomes}. Writers keep the lock. ${writers}${waiting}`,
    proof: ({ strategies }) =>
      hitPaths && (flag !== undefined || !strategies[id]?.eligible)
        ? `a hit makes one ${read} of ${field} and has no effect. Anything else runs the original section.`
        : `makes one ${read} of ${field} and has no effect. All else that it reads never changes.`,
    caution: `A section that stores to ${field} twice, or signals another goroutine, needs a second look: gocc analyze --check reports it.`,
  };
}
