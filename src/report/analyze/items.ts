// The list items about an analysis that the reports of analyze and optimize share.

import type { Analysis, Step } from '../../analysis/model.js';
import { type Block, firstOf, type Item, type Line, list, part } from '../document.js';
import { type Outlook, Outlooks, outlookText } from './outlook.js';
import { heat, problemsOf, type RankedAnalysis, type SectionWithRank } from './sections.js';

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

export function outlookItem(section: SectionWithRank, outlook: Outlook): Item {
  return {
    line: [...sectionLine(section), `: ${outlookText(outlook)}`],
    children: outlook.kind === 'refused' ? chainItems(outlook.miss?.chain ?? []) : [],
  };
}

/** From the section's verdicts alone, so it knows of no offer. */
export function verdictItem(section: SectionWithRank): Item {
  return outlookItem(section, new Outlooks({}).of(section));
}

export function brokenPart(analysis: Analysis, most: number): Block[] {
  const items = problemsOf(analysis, 'error').map((problem): Item => ({
    line: [{ place: problem }, ...(problem.function ? [' ', { code: problem.function }] : []), `: ${problem.message}`],
    children: [...chainItems(problem.chain), { line: [`Fix: ${problem.fix}`] }],
  }));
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
