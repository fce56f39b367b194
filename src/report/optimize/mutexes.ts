import type { Analysis } from '../../analysis/model.js';
import type { Line } from '../document.js';

/** A mutex's name and where it is declared. */
export function mutexLine(analysis: Analysis, id: string): Line {
  const mutex = analysis.mutexes.find((candidate) => candidate.id === id);
  return mutex ? [{ code: mutex.name }, ' (', { place: mutex }, ')'] : [{ code: id }];
}
