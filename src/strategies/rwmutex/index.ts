import type { Proposal } from '../../analysis/model.js';
import { HIT_PATH_PROOF } from '../shared/hit-path/sharing.js';
import type { Explanation, Strategy } from '../strategy.js';
import { locate, recheck, type RWMutexSite, undo } from './applied.js';
import { propose } from './propose.js';
import { ID, MARKERS } from './vocabulary.js';

export const rwmutex: Strategy<never, RWMutexSite> = {
  id: ID,
  description: 'sections that only read take RLock of a sync.RWMutex, so they run side by side',
  needs: {},
  // RLock costs more than Lock, so it pays only for longer sections.
  worthwhileUnmeasured: false,
  followsWrappers: true,
  reasons: {},
  markers: MARKERS,
  propose,
  explain,
  locate,
  recheck,
  undo,
};

function explain({ details, hitPaths }: Proposal): Explanation {
  const reach = details?.exported ? ' Other modules can name the mutex, and will see its new type.' : '';
  const change = details?.wasMutex ? `becomes a sync.RWMutex.${reach}` : 'keeps its type.';
  return {
    change: `${change} The readers below take RLock, so they run side by side, and a writer still waits for them.`,
    proof: () =>
      hitPaths
        ? HIT_PATH_PROOF
        : 'nothing that it reaches writes shared memory or synchronises, so an overlap cannot show.',
    caution: 'A write that is later added under RLock would be a data race.',
  };
}
