import type { Position, Step } from '../model.js';

export type WarningId = 'lock-held-at-return' | 'locked-twice' | 'write-under-rlock' | 'unlock-wrong-mode';

/** A likely bug in the analysed code. */
export interface Warning extends Position {
  id: WarningId;
  message: string;
  chain: Step[];
  /** The id of its `Mutex`. */
  mutex?: string;
}

/** The ids are part of the JSON and SARIF output, so they never change. */
export const WARNINGS: Record<WarningId, { summary: string; remedy: string }> = {
  'lock-held-at-return': {
    summary: 'One path keeps the lock, while others release it',
    remedy: 'Unlock on that path too, or defer the unlock.',
  },
  'locked-twice': {
    summary: 'A lock is taken again while it is held',
    remedy: 'Release it first, or call a helper that does not lock.',
  },
  'write-under-rlock': { summary: 'Shared data is written under RLock', remedy: 'Take Lock for this section.' },
  'unlock-wrong-mode': {
    summary: 'A lock is released in the other mode than it was taken in',
    remedy: 'Release RLock with RUnlock, and Lock with Unlock.',
  },
};
