import type { Step } from '../model.js';

/** What a section is seen to do with its lock held. Advice rests on this. Proofs never do, because it may miss things. */
export interface SectionWork {
  /** `counts`: it only adds to numbers. `unknown`: no write was seen, but it calls code that may make one. */
  access: 'reads' | 'counts' | 'writes' | 'unknown';
  /** The way to its first write. */
  write?: Step[];
  /** No condition lies on the way to that write. */
  alwaysWrites?: boolean;
  /** The way to I/O, a sleep or a channel operation. */
  wait?: Step[];
  /** Its function returns more than an error, so callers take it for a reader. */
  returnsData: boolean;
  /** How many calls outside tests name its function. */
  callers: number;
  /** The fields beside the mutex that it uses. */
  fields: string[];
  /** The map that it uses with a single key, and that key, both as written. */
  entry?: { map: string; key: string };
}
