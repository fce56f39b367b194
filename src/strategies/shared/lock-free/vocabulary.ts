// The markers of a lock-free patch. The first words of the detail tell them apart:
//
//   current under mu     on the field
//   h.mu.RLock defer     where a reader took the lock; `next` if it unlocked after one statement
//   unlock               where it unlocked otherwise
//   current was …        where a use of the field was written in a way that the patch does not show

import { markerText, type Marker } from '../markers.js';

export const VERSION = 1;

/** On a field or a reader whose patch rests on the assumption of that name. */
export const NO_WAIT = 'no-wait' as const;

export function wordsOf({ detail }: Marker): string[] {
  return detail.split(' ');
}

/** `int` for the name `type`, if there is a word `type=int`. */
export function valueOf(words: string[], name: string): string | undefined {
  return words.find((word) => word.startsWith(`${name}=`))?.slice(name.length + 1);
}

export function marker(id: string, words: (string | false | undefined)[], sentence: string): string {
  return markerText(id, VERSION, sentence, words.filter(Boolean).join(' '));
}

export function isFieldMarker(each: Marker): boolean {
  return wordsOf(each)[1] === 'under';
}

export function isReaderMarker(each: Marker): boolean {
  return /^\S+\.R?Lock( |$)/.test(each.detail);
}

export function isUnlockMarker({ detail }: Marker): boolean {
  return detail === 'unlock';
}

export function isHintFor(field: string, each: Marker): boolean {
  const [name, verb] = wordsOf(each);
  return name === field && verb === 'was';
}

export function hitPathWord(id: string): string {
  return `${id}-hit`;
}
