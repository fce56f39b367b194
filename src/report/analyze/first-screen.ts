// What `analyze` says first: the few things that matter, and one command to run next.

import { problemSentence } from '../check.js';
import { type Block, type Item, list, paragraph, part, quiet } from '../document.js';
import { gapsIn, lacksAKind, recordingBlocks, sourceSentence } from '../hot-locks/evidence.js';
import { hotLocksPart } from '../hot-locks/part.js';
import { inPercent } from '../text.js';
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
    ...part('Notes', list([...noteItems(input), ...slower], room.others)),
    ...gapBlocks(input, step),
  ];
}

function gapBlocks({ ranking }: RankedAnalysis, step: NextStep | undefined): Block[] {
  const gaps = gapsIn(ranking).join(' ');
  if (gaps === '') return step?.records ? recordingBlocks('A profile would show which locks cost time.') : [];
  return lacksAKind(ranking) ? recordingBlocks(gaps) : [paragraph(gaps)];
}

export function stepBlocks(step: NextStep | undefined): Block[] {
  return step ? [paragraph(`${step.purpose}:`), { kind: 'code', language: 'sh', text: step.command }] : [];
}
