// Why a reader keeps its lock. `atomic` and `syncmap` give the same reasons, and their readmes explain each.

import type { Clue } from '../../../analysis/code/places.js';
import type { ReasonId } from '../../../analysis/reasons.js';

export type LockFreeReason =
  | 'field-use'
  | 'open-hold'
  | 'unguarded-store'
  | 'several-loads'
  | 'half-done'
  | 'wait-matters'
  | 'alignment'
  | 'rewrite-form';

export interface No {
  reason: ReasonId | LockFreeReason;
  chain: Clue[];
}

export function no(reason: No['reason'], chain: Clue | Clue[]): No {
  return { reason, chain: [chain].flat() };
}

export function isNo<T extends object>(outcome: T | No): outcome is No {
  return 'reason' in outcome;
}
