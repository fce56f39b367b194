import type { Offer, OptimizeResult } from '../../optimize/result.js';
import type { Block } from '../document.js';
import { Places } from '../places.js';
import { type TerminalOptions, TerminalRenderer } from '../render-terminal.js';
import { type NextStep, nextStep, nextStepBlocks } from './commands.js';
import { diffBlocks, splitDiff } from './diff.js';
import { outline, shortOutline } from './outline.js';

const MOST_LINES = 60;
const LIST_LENGTHS = [4, 3, 2, 1];

export interface OptimizeTextOptions extends TerminalOptions {
  /** End with the whole diff, unescaped, so that `git apply` takes the report. Not for a terminal. */
  exactDiff?: boolean;
  /** Every row, section and check. */
  all?: boolean;
  /** In place of the one that follows from the result. */
  next?: NextStep;
}

/** The report, which ends with one command to run, and then the diff. */
export function optimizeText(result: OptimizeResult, options: OptimizeTextOptions = {}): string {
  const places = new Places(result.analysis, options.dir);
  const terminal = new TerminalRenderer(places, options);
  const next = nextStepBlocks(options.next ?? nextStep(result, places.dir));
  const short = (): string => {
    const forms = LIST_LENGTHS.map((most) => terminal.blocks([...shortOutline(result, places, most), ...next]));
    return forms.find((form) => form.split('\n').length <= MOST_LINES) ?? forms.at(-1) ?? '';
  };
  // git apply would take an offer's diff for a part of the patch.
  const after = ({ diff }: Offer): Block[] => (options.exactDiff ? [] : diffBlocks(diff));
  const report = options.all ? terminal.blocks([...outline(result, places, Infinity, { after }), ...next]) : short();
  if (result.diff === '') return `${report}\n`;
  if (!options.exactDiff) return `${report}\n\n${terminal.blocks(diffBlocks(result.diff))}\n`;
  const { own, runtime } = splitDiff(result.diff);
  return `${report}\n\n${own}${runtime.join('')}`;
}
