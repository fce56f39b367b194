// What cannot be proved has a name. The settings list those in force, and a proof lists those that it rests on.

export const ASSUMPTIONS = ['clock', 'private', 'no-wait'] as const;
export type Assumption = (typeof ASSUMPTIONS)[number];

export const DEFAULT_ASSUMPTIONS: Assumption[] = ['clock', 'private'];

/** `assume` lists every assumption that is in force. Without a list, the default ones are. */
export function isAssumed(assumption: Assumption, assume: readonly Assumption[] = DEFAULT_ASSUMPTIONS): boolean {
  return assume.includes(assumption);
}
