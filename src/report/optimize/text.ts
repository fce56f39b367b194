import type { OptimizeResult } from '../../optimize/result.js';
import { Places } from '../places.js';
import { type TerminalOptions, TerminalRenderer } from '../render-terminal.js';
import { diffBlocks, splitDiff } from './diff.js';
import { outline } from './outline.js';

export interface OptimizeTextOptions extends TerminalOptions {
  /** End with the whole diff, unescaped, so that `git apply` takes the report. Not for a terminal. */
  exactDiff?: boolean;
}

export function optimizeText(result: OptimizeResult, options: OptimizeTextOptions = {}): string {
  const places = new Places(result.analysis, options.dir);
  const terminal = new TerminalRenderer(places, options);
  const report = outline(result, places, Infinity);
  if (options.exactDiff && result.diff !== '') {
    const { own, runtime } = splitDiff(result.diff);
    return `${terminal.blocks(report)}\n\n${own}${runtime.join('')}`;
  }
  return `${terminal.blocks([...report, ...diffBlocks(result.diff)])}\n`;
}
