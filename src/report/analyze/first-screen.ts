// What `analyze` says first: the few things that matter, and one command to run next.

import { problemSentence } from '../check.js';
import { type Block, type Item, list, paragraph, part, quiet } from '../document.js';
import { gapsIn, lacksAKind, recordingBlocks, sourceSentence } from '../hot-locks/evidence.js';
import { hotLocksPart } from '../hot-locks/part.js';
import { count, inPercent } from '../text.js';
import { funnelSentence } from './funnel.js';
import { brokenPart, noteItems, warningsPart } from './items.js';
import type { NextStep, StepOptions } from './next-step.js';
import { problemsOf, type RankedAnalysis } from './sections.js';

/** How many entries each list may have. */
export interface Room {
  locks: number;
  others: number;
}

export function firstScreen(
  input: RankedAnalysis,
  room: Room,
  step: NextStep | undefined,
  options: StepOptions & { hint?: string },
): Block[] {
  const { analysis, ranking } = input;
  const locks = hotLocksPart(input, { ...options, most: room.locks });
  const isCold = locks.length === 0 && ranking.profiles.length > 0;
  const slower = problemsOf(analysis, 'note').map((problem): Item => ({
    line: [{ place: problem }, ` ${problemSentence(problem)}. ${problem.fix}`],
  }));
  return [
    paragraph(funnelSentence(input, options), quiet(options.hint ?? '')),
    ...brokenPart(analysis, Math.max(room.others, 1)),
    ...locks,
    ...(isCold ? [paragraph(`No lock reaches ${inPercent(ranking.threshold)}%. ${sourceSentence(ranking)}`)] : []),
    ...warningsPart(analysis, room.others, { chains: analysis.warnings.length <= room.others / 2 }),
    ...part('Notes', list([...noteItems(withOneDownloadNote(input)), ...slower], room.others)),
    ...gapBlocks(input, step),
  ];
}

/** A repository of many modules has a note like this for each, which would crowd out the others. */
function withOneDownloadNote(input: RankedAnalysis): RankedAnalysis {
  const { notes } = input.analysis;
  const [first, ...others] = notes.filter(({ message }) => message.includes('go mod download'));
  if (!first || others.length === 0) return input;
  const message = `${first.message} ${count(others.length, 'other module lacks', 'other modules lack')} some too.`;
  const kept = notes.filter((note) => !others.includes(note)).map((note) => (note === first ? { message } : note));
  return { ...input, analysis: { ...input.analysis, notes: kept } };
}

function gapBlocks({ ranking }: RankedAnalysis, step: NextStep | undefined): Block[] {
  const gaps = gapsIn(ranking).join(' ');
  if (gaps === '') return step?.records ? recordingBlocks('A profile would show which locks cost time.') : [];
  return lacksAKind(ranking) ? recordingBlocks(gaps) : [paragraph(gaps)];
}

export function stepBlocks(step: NextStep | undefined): Block[] {
  return step ? [paragraph(`${step.purpose}:`), { kind: 'code', language: 'sh', text: step.command }] : [];
}
