// What a patch writes into users' code. `revert` has to read all of it for as long as such patches exist.

import { markerText } from '../shared/markers.js';

export const ID = 'rwmutex';

/** On a mutex whose type was changed. It stands for every `RLock` of that mutex. */
export const TYPE_WORD = 'rwmutex';
/** On a section of a mutex that was an `RWMutex` before, to tell it from the author's own readers. */
export const SECTION_WORD = 'rlock';
export const HIT_PATH_WORD = 'readfirst';
export const TWIN_WORD = 'rwrapper';
export const MARKERS = { [TWIN_WORD]: 1, [TYPE_WORD]: 1, [SECTION_WORD]: 1, [HIT_PATH_WORD]: 1 };

export const SECTION_MARKER = markerText(SECTION_WORD, 1, 'was Lock, so this section must only read.');

/** `name` tells the mutex from others on its line. */
export function typeMarker(name: string | undefined): string {
  return markerText(TYPE_WORD, 1, 'was a Mutex, so code under RLock must only read.', name);
}
