// What `atomic` and `syncmap` each add to the shared rules: how a field's uses look before and after the patch.

import type { Clue } from '../../../analysis/code/places.js';
import type { Access } from '../../../analysis/fields/accesses.js';
import type { Judge } from '../../../analysis/judge.js';
import type { Variable } from '../../../go/types.js';
import type { DraftEdit } from '../../strategy.js';
import type { Marker } from '../markers.js';
import type { LockFreeField, Operation } from './field.js';
import type { No } from './reasons.js';

export interface Form {
  /** The strategy's id, which is also the word of its markers. */
  id: string;
  /** Whether its readers look keys up in the field. Otherwise they load it whole, or read only what never changes. */
  isMap: boolean;
  /** Gives nothing for a use that the new type cannot stand in for. */
  plainOperation(judge: Judge, access: Access): Operation | undefined;
  /** Gives nothing for a use that no patch would write. */
  patchedOperation(judge: Judge, access: Access): Operation | undefined;
  rewrite(judge: Judge, field: LockFreeField): Rewriting | No;
  /** Where a type that the patch declared for the field is no longer as it was written. */
  alteration(judge: Judge, variable: Variable): Clue | undefined;
  /** `words` are those of the `Rewriting`, and `hints` the markers that its edits added. */
  restore(judge: Judge, field: LockFreeField, words: string[], hints: Marker[]): DraftEdit[] | Clue;
}

export interface Rewriting {
  edits: DraftEdit[];
  /** What `restore` has to know. They go into the marker on the field. */
  words: string[];
  /** The name of the type that it declares, if any. */
  declares?: string;
  /** What the field becomes, as in `an atomic.Bool`. */
  becomes: string;
  /** Whether it keeps its size and alignment on 32-bit platforms. */
  keepsSize: boolean;
}
