import type { Clue } from '../code/places.js';
import type { WarningId } from './model.js';

/** What one check found in one section. */
export interface Bug {
  id: WarningId;
  /** Reads on from the mutex's name. */
  problem: string;
  /** Starts at the place that the warning is about. */
  chain: Clue[];
}
