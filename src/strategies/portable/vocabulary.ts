// What a patch writes into users' code. `revert` has to read all of it for as long as such patches exist.

import { markerText } from '../shared/markers.js';

export const ID = 'portable';

export const MARKERS = { readonly: 1, elided: 1, hitpath: 1, wrapper: 1 };
export const READ_ONLY_MARKER = markerText(
  'readonly',
  1,
  'goroutines may overlap in this section, so it must not write shared memory.',
);

export const READER_MARKER = markerText('elided', 1, 'an RLock that must be released with its token.');

export const METHODS = {
  Lock: { lock: 'ReadOnlyLock', unlock: 'ReadOnlyUnlock' },
  RLock: { lock: 'ElidedRLock', unlock: 'ElidedRUnlock' },
} as const;

/** What goes around an unlock that is deferred before its lock. */
export const DEFERRED_CLOSURE = ['func() { ', ' }()'] as const;
