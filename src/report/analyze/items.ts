// The list items about an analysis that the reports of analyze and optimize share.

import type { Analysis, Note, Step } from '../../analysis/model.js';
import { type Block, firstOf, type Item, type Line, list, part } from '../document.js';
import { type Outlook, outlookText } from './outlook.js';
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

export function brokenPart(analysis: Analysis, most: number): Block[] {
  const items = problemsOf(analysis, 'error').map((problem): Item => ({
    line: [{ place: problem }, ...(problem.function ? [' ', { code: problem.function }] : []), `: ${problem.message}`],
    children: [...chainItems(problem.chain), { line: [`Fix: ${problem.fix}`] }],
  }));
  return part('Patched sections that are no longer safe', list(items, most));
}

export function warningsPart(
  { warnings }: Analysis,
  most: number,
  { chains = true }: { chains?: boolean } = {},
): Block[] {
  const items = warnings.map((warning) => ({
    line: [{ place: warning }, ` ${warning.message}`],
    children: chains ? chainItems(warning.chain) : [],
  }));
  return part('Likely bugs found on the way', list(items, most));
}

/** Those that say that the result may mislead come first, because a short report shows only a few. */
export function noteItems({ analysis, ranking }: RankedAnalysis): Item[] {
  const notes: Note[] = [...ranking.notes.map((message) => ({ message })), ...analysis.notes];
  const urgency = ({ message, file }: Note): number =>
    message.startsWith('Warning')
      ? 3
      : file !== undefined || /skipped|not used/.test(message)
        ? 2
        : Number(message.includes('`'));
  return notes
    .sort((a, b) => urgency(b) - urgency(a))
    .map(({ message, file, line }): Item => {
      if (file === undefined || message.includes(file)) return { line: [message] };
      return { line: [line === undefined ? { code: file } : { place: { file, line } }, `: ${message}`] };
    });
}

/** The notes as plain lines. */
export function noteTexts({ analysis, ranking }: RankedAnalysis): string[] {
  return [
    ...analysis.notes.map(({ file, line, message }) =>
      file === undefined ? message : `${file}${line ? `:${line}` : ''}: ${message}`,
    ),
    ...ranking.notes,
  ];
}
