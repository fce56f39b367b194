import type { Offer, OptimizeResult } from '../../optimize/result.js';
import type { Block } from '../document.js';
import { BODY_LIMIT } from '../markdown.js';
import { Places } from '../places.js';
import { type MarkdownOptions, renderMarkdown } from '../render-markdown.js';
import { type NextStep, nextStepBlocks } from './commands.js';
import { diffBlocks } from './diff.js';
import type { OfferStyle } from './offers.js';
import { outline } from './outline.js';

export interface OptimizeMarkdownOptions extends MarkdownOptions, Pick<OfferStyle, 'acceptWith'> {
  /** Show the changes to the user's own files, for a reader who has no pull request to see them in. */
  includeDiff?: boolean;
  /** A command to end with. */
  next?: NextStep;
}

/** An offer's diff is always shown, because no pull request has it. */
export function optimizeMarkdown(result: OptimizeResult, options: OptimizeMarkdownOptions = {}): string {
  const places = new Places(result.analysis, options.dir);
  const longest = (options.maxLength ?? BODY_LIMIT) / 3 / (1 + result.offers.length);
  const after = ({ diff }: Offer): Block[] => diffBlocks(diff, longest);
  const ending = [
    ...(options.includeDiff ? diffBlocks(result.diff, longest) : []),
    ...(options.next ? nextStepBlocks(options.next) : []),
  ];
  const offerStyle = { acceptWith: options.acceptWith, after };
  return renderMarkdown((most): Block[] => [...outline(result, places, most, offerStyle), ...ending], places, options);
}
