import type { Analysis, Proposal } from '../../analysis/model.js';
import { HIT_PATH_PROOF } from '../shared/hit-path/sharing.js';
import type { Explanation, Strategy } from '../strategy.js';
import { locate, recheck, type PortableSite, undo } from './applied.js';
import { propose } from './propose.js';
import { ID, MARKERS } from './vocabulary.js';

export const portable: Strategy<never, PortableSite> = {
  id: ID,
  description: 'readers stop writing to the lock, so they no longer slow each other down',
  needs: { runtime: 'portable' },
  worthwhileUnmeasured: true,
  followsWrappers: true,
  reasons: {},
  markers: MARKERS,
  propose,
  explain,
  locate,
  recheck,
  undo,
};

function explain({ mutex: id, sections, details, hitPaths }: Proposal, analysis: Analysis): Explanation {
  const mutex = analysis.mutexes.find((each) => each.id === id);
  const type = `optilib.${mutex?.kind ?? 'Mutex'}`;
  const reach = details?.exported
    ? 'No code in this module can tell, but other modules can name the mutex.'
    : 'No other module can name it, and no code in this one can tell.';
  const change = mutex?.converted ? `is already an ${type}.` : `becomes an ${type}, a drop-in replacement. ${reach}`;
  const ids = new Set(sections);
  const overlapsAnew = analysis.sections.some((each) => each.mode === 'Lock' && ids.has(each.id));
  return {
    change: `${change} The readers below no longer contend for the lock, and a writer still waits for them.`,
    proof: ({ mode }) =>
      hitPaths
        ? HIT_PATH_PROOF
        : mode === 'RLock'
          ? 'already a reader, and nothing that it reaches is known to block or to touch this mutex.'
          : 'takes Lock, but nothing that it reaches writes shared memory or synchronises, so an overlap cannot show.',
    ...(overlapsAnew && { caution: 'A write that is later added to a read-only section would be a data race.' }),
  };
}
