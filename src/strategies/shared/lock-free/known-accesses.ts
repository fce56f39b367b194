// Rule 6: every access to the field, and every hold of the mutex, is known.

import { firstOf } from '../../../analysis/code/collections.js';
import { clueAt } from '../../../analysis/code/places.js';
import { holdAt, isExclusive, openHoldOf, type Hold } from '../../../analysis/fields/holds.js';
import { isBeforePublication } from '../../../analysis/fields/publication.js';
import { reflectionOn } from '../../../analysis/fields/reflection.js';
import { copyOf } from '../../../analysis/fields/whole-struct.js';
import type { LockFreeField, Operation, Scene } from './field.js';
import { no, type No } from './reasons.js';

/** A store that readers can see, and the sections that it is made in. */
export interface HeldStore {
  operation: Operation;
  hold: Hold;
}

export function heldStoresTo({ judge, family, guard }: Scene, field: LockFreeField): HeldStore[] | No {
  const open = judge.remember(openHoldOf, family);
  if (open) return no('open-hold', open);
  const stores: HeldStore[] = [];
  const loose = firstOf(field.operations, (operation): No | undefined => {
    const { kind, access, node } = operation;
    if (kind === 'load' || kind === 'make' || isBeforePublication(judge, access)) return undefined;
    const hold = holdAt(judge, guard, access);
    // A store that takes no lock at all is ordered with the readers in some other way, or was a race already.
    if (!hold && access.body.file.isTest) return undefined;
    if (!hold || (kind === 'store' && !isExclusive(hold)))
      return no('unguarded-store', clueAt(access.body, node, 'is not known to run under the exclusive lock'));
    if (kind === 'store') stores.push({ operation, hold });
    return undefined;
  });
  if (loose) return loose;
  const whole = copyOf(judge, field.variable) ?? reflectionOn(judge, field.variable);
  return whole ? no('field-use', whole) : stores;
}
