import type { Rejection, Section, Strategy } from '../../analysis/model.js';
import { REASONS } from '../../analysis/reasons.js';
import type { RankedAnalysis } from '../../optimize/ranked-analysis.js';
import type { RankedSection } from '../../profile/ranking.js';

export type { RankedAnalysis };

export type SectionWithRank = Section & RankedSection;

export const STRATEGIES: readonly Strategy[] = ['portable', 'htm'];

/** Hottest first. */
export function rankedSections({ analysis, ranking }: RankedAnalysis): SectionWithRank[] {
  const byId = new Map(analysis.sections.map((section) => [section.id, section]));
  return ranking.sections.flatMap((rank) => {
    const section = byId.get(rank.id);
    return section ? [{ ...section, ...rank }] : [];
  });
}

export function isEligible(section: Section): boolean {
  return STRATEGIES.some((strategy) => section.strategies[strategy].eligible);
}

/** Why the patch of a section is no longer safe, if it has one and that is so. */
export function breakage(section: Section): Rejection | undefined {
  const verdict = section.patched && section.strategies[section.patched];
  return verdict && !verdict.eligible ? verdict : undefined;
}

export function fixOfBroken(section: Section, { reason }: Rejection): string {
  const elided =
    section.patched === 'htm'
      ? 'the Fast calls'
      : section.mode === 'RLock'
        ? 'ElidedRLock and ElidedRUnlock'
        : 'ReadOnlyLock and ReadOnlyUnlock';
  const plain = section.mode === 'RLock' ? 'RLock and RUnlock' : 'Lock and Unlock';
  return `Use ${plain} here in place of ${elided}, or undo the whole patch with gocc revert --write. To keep the elision: ${REASONS[reason].remedy}`;
}

/** `12.4% of CPU`, `3.0% of lock waits`, both or neither. */
export function heat({ cpuShare, waitShare }: RankedSection): string {
  return [
    ...(cpuShare === undefined ? [] : [`${(cpuShare * 100).toFixed(1)}% of CPU`]),
    ...(waitShare === undefined ? [] : [`${(waitShare * 100).toFixed(1)}% of lock waits`]),
  ].join(', ');
}

/** `portable: yes`, or `portable: no, it writes shared memory`. */
export function verdictText(section: Section, strategy: Strategy): string {
  const verdict = section.strategies[strategy];
  if (!verdict.eligible) return `${strategy}: no, ${verdict.message}`;
  return `${strategy}: yes${section.patched === strategy ? ', and it is patched' : ''}`;
}
