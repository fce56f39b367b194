import type { Analysis, PatchProblem, Section } from '../../analysis/model.js';
import type { RankedAnalysis } from '../../optimize/ranked-analysis.js';
import type { RankedSection } from '../../profile/ranking.js';
import { percent } from '../text.js';

export type { RankedAnalysis };

export type SectionWithRank = Section & RankedSection;

/** Hottest first. */
export function rankedSections({ analysis, ranking }: RankedAnalysis): SectionWithRank[] {
  const byId = new Map(analysis.sections.map((section) => [section.id, section]));
  return ranking.sections.flatMap((rank) => {
    const section = byId.get(rank.id);
    return section ? [{ ...section, ...rank }] : [];
  });
}

export function isEligible({ strategies }: Section): boolean {
  return Object.values(strategies).some((verdict) => verdict?.eligible);
}

/** What is wrong with earlier patches. A result that release 1 stored has no such list. */
export function problemsOf({ problems = [] }: Partial<Analysis>, level: PatchProblem['level']): PatchProblem[] {
  return problems.filter((problem) => problem.level === level);
}

/** `12.4% of CPU`, `3.0% of lock waits`, both or neither. */
export function heat({ cpuShare, waitShare }: Pick<RankedSection, 'cpuShare' | 'waitShare'>): string {
  return [
    ...(cpuShare === undefined ? [] : [`${percent(cpuShare)} of CPU`]),
    ...(waitShare === undefined ? [] : [`${percent(waitShare)} of lock waits`]),
  ].join(', ');
}
