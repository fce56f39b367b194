import type { OptimizeResult } from '../../optimize/result.js';
import { Places } from '../places.js';
import { type TerminalOptions, TerminalRenderer } from '../render-terminal.js';
import { diffBlocks } from './diff.js';
import { outline } from './outline.js';

export interface OptimizeTextOptions extends TerminalOptions {
  /** End with the whole diff, byte for byte, so that `git apply` takes the report. Not for a terminal. */
  exactDiff?: boolean;
}

export function optimizeText(result: OptimizeResult, options: OptimizeTextOptions = {}): string {
  const places = new Places(result.analysis, options.dir);
  const terminal = new TerminalRenderer(places, options);
  const report = outline(result, places, Infinity);
  if (options.exactDiff && result.diff !== '') return `${terminal.blocks(report)}\n\n${result.diff}`;
  return `${terminal.blocks([...report, ...diffBlocks(result.diff)])}\n`;
}
