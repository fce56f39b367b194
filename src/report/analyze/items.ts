// The list items about an analysis that the reports of analyze and optimize share.

import type { Analysis, Step } from '../../analysis/model.js';
import { type Block, firstOf, type Item, type Line, list, part } from '../document.js';
import { breakage, fixOfBroken, heat, type RankedAnalysis, type SectionWithRank, verdictText } from './sections.js';

const LONGEST_CHAIN = 8;

export function chainItems(chain: Step[]): Item[] {
  return firstOf(
    chain.map((step) => ({ line: [{ place: step }, ` ${step.text}`] })),
    LONGEST_CHAIN,
  );
}

export function sectionLine(section: SectionWithRank): Line {
  const share = heat(section);
  return [{ place: section }, ' ', { code: section.function }, share && ` (${share})`];
}

/** The chain is shown for `portable` alone, which is the strategy that most readers can use. */
export function verdictItem(section: SectionWithRank): Item {
  const { portable } = section.strategies;
  return {
    line: [...sectionLine(section), `: ${verdictText(section, 'portable')}; ${verdictText(section, 'htm')}`],
    children: portable.eligible ? [] : chainItems(portable.chain),
  };
}

export function brokenPart(analysis: Analysis, most: number): Block[] {
  const items = analysis.sections.flatMap((section): Item[] => {
    const rejection = breakage(section);
    if (!rejection) return [];
    const line: Line = [{ place: section }, ' ', { code: section.function }, `: ${rejection.message}`];
    return [
      { line, children: [...chainItems(rejection.chain), { line: [`Fix: ${fixOfBroken(section, rejection)}`] }] },
    ];
  });
  return part('Patched sections that are no longer safe', list(items, most));
}

export function warningsPart({ warnings }: Analysis, most: number): Block[] {
  const items = warnings.map((warning) => ({
    line: [{ place: warning }, ` ${warning.message}`],
    children: chainItems(warning.chain),
  }));
  return part('Likely bugs found on the way', list(items, most));
}

export function noteItems({ analysis, ranking }: RankedAnalysis): Item[] {
  return [
    ...analysis.notes.map(({ message, file, line }): Item => {
      if (file === undefined || message.includes(file)) return { line: [message] };
      return { line: [line === undefined ? { code: file } : { place: { file, line } }, `: ${message}`] };
    }),
    ...ranking.notes.map((note) => ({ line: [note] })),
  ];
}

/** The notes as plain lines. */
export function noteTexts({ analysis, ranking }: RankedAnalysis): string[] {
  return [
    ...analysis.notes.map(({ file, message }) => (file === undefined ? message : `${file}: ${message}`)),
    ...ranking.notes,
  ];
}
