import type { OptimizeResult } from '../../optimize/result.js';
import type { Block } from '../document.js';
import { BODY_LIMIT } from '../markdown.js';
import { Places } from '../places.js';
import { type MarkdownOptions, renderMarkdown } from '../render-markdown.js';
import { diffBlocks } from './diff.js';
import { outline } from './outline.js';

export interface OptimizeMarkdownOptions extends MarkdownOptions {
  /** Show the changes to the user's own files, for a reader who has no pull request to see them in. */
  includeDiff?: boolean;
}

export function optimizeMarkdown(result: OptimizeResult, options: OptimizeMarkdownOptions = {}): string {
  const places = new Places(result.analysis, options.dir);
  const diff = options.includeDiff ? diffBlocks(result.diff, (options.maxLength ?? BODY_LIMIT) / 3) : [];
  return renderMarkdown((most): Block[] => [...outline(result, places, most), ...diff], places, options);
}
