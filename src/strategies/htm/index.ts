import type { RuntimeCallSite } from '../shared/optilib-undo.js';
import type { Strategy } from '../strategy.js';
import { locate, recheck, undo } from './applied.js';
import { ID, MARKERS, propose } from './propose.js';

export const htm: Strategy<'old-transaction', RuntimeCallSite> = {
  id: ID,
  description: 'sections run side by side as hardware transactions, on CPUs with Intel RTM',
  needs: { rtm: true, runtime: 'htm' },
  worthwhileUnmeasured: true,
  // A transaction watches the lock itself, however other sections take it.
  followsWrappers: true,
  reasons: {
    'old-transaction': {
      message: 'it may wait for a lock, and version 1 of the runtime then runs other goroutines inside its transaction',
      remedy: 'Upgrade the runtime with gocc patch --write.',
      example: `var outer, inner sync.Mutex
var n int

func add() {
	var optiLock optilib.OptiLock // from version 1
	optiLock.FastLock(&outer)
	defer optiLock.FastUnlock(&outer)
	inner.Lock()
	n++
	inner.Unlock()
}`,
    },
  },
  markers: MARKERS,
  propose,
  explain: () => ({
    change:
      'keeps its type. The sections below run as hardware transactions: the CPU undoes one that meets a conflict, and without Intel RTM they take the lock.',
    proof: () => 'nothing that it reaches does I/O, blocks or otherwise aborts a transaction.',
  }),
  locate,
  recheck,
  undo,
};
