import { closest } from 'fastest-levenshtein';

/** The candidate that `word` is most likely a misspelling of. Letter case, hyphens and underscores do not count. */
export function nearest(word: string, candidates: readonly string[]): string {
  const fold = (text: string): string => text.toLowerCase().replace(/[-_\s]/g, '');
  const folded = candidates.map(fold);
  return candidates[folded.indexOf(closest(fold(word).slice(0, 100), folded))] ?? word;
}
