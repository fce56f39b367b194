// Which memory only the holders of a guard can write, or see at all.

import { clueAt, type Clue } from '../code/places.js';
import type { Judge } from '../judge.js';
import { accessesTo, elementAccessesTo, isEmbedded, type Access } from './accesses.js';
import { isTestSetUp, laterElementWriteTo, laterWriteTo } from './fixed.js';
import type { Guard } from './guards.js';
import { holdAt, isExclusive } from './holds.js';
import { isLocal } from './locals.js';
import { isBeforePublication } from './publication.js';
import type { Location } from './touches.js';
import { copyOf, overwriteOf } from './whole-struct.js';

export function laterWriteIn(judge: Judge, { variable, elements }: Location): Clue | undefined {
  return elements ? laterElementWriteTo(judge, variable) : laterWriteTo(judge, variable);
}

/** An access, of those that are `counted`, that may run without the guard. */
export function unguardedAccessTo(
  judge: Judge,
  guard: Guard,
  { variable, elements }: Location,
  counted: 'writes' | 'all',
): Clue | undefined {
  const { site } = variable;
  if (isLocal(variable) || isEmbedded(variable)) return clueAt(site, site.node, 'may be reached without the lock');
  const accesses = elements ? elementAccessesTo(judge, variable) : accessesTo(judge, variable);
  if (!accesses.known) return accesses.why[0];
  const isSafe = (access: Access): boolean => {
    if (access.kind === 'address') return false;
    if ((access.kind === 'load' && counted === 'writes') || isTestSetUp(judge, access)) return true;
    const hold = access.kind === 'init' ? undefined : holdAt(judge, guard, access);
    return hold ? access.kind === 'load' || isExclusive(hold) : isBeforePublication(judge, access);
  };
  const loose = accesses.value.find((access) => !isSafe(access));
  if (loose) return clueAt(loose.body, loose.place, 'may be reached without the lock');
  return overwriteOf(judge, variable) ?? (elements || counted === 'all' ? copyOf(judge, variable) : undefined);
}
