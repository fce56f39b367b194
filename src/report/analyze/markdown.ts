import { type Block, list, part } from '../document.js';
import { Places } from '../places.js';
import { type MarkdownOptions, renderMarkdown } from '../render-markdown.js';
import { firstScreen, stepBlocks } from './first-screen.js';
import { funnelOf, funnelTable } from './funnel.js';
import { outlookItem } from './items.js';
import { type NextStep, nextStep, type StepOptions } from './next-step.js';
import { Outlooks } from './outlook.js';
import { type RankedAnalysis, rankedSections } from './sections.js';

export interface AnalyzeMarkdownOptions extends MarkdownOptions, StepOptions {
  /** Takes the place of the command to run next. With `null` there is none, as in a report that others add to. */
  step?: NextStep | null;
}

const MOST_OTHERS = 50;

/** The first screen, with the full list folded away above its last line. */
export function analyzeMarkdown(input: RankedAnalysis, options: AnalyzeMarkdownOptions = {}): string {
  const { analysis } = input;
  const hot = rankedSections(input).filter((section) => section.hot);
  const outlooks = new Outlooks(analysis, options);
  const items = hot.map((section) => outlookItem(section, outlooks.of(section)));
  const funnel = analysis.sections.length > 0 ? [funnelTable(funnelOf(input), options)] : [];
  const step = options.step === undefined ? nextStep(input, options) : (options.step ?? undefined);
  const build = (most: number): Block[] => [
    ...firstScreen(input, { locks: most, others: Math.min(most, MOST_OTHERS) }, step, options),
    ...part(`All sections (${hot.length})`, [...funnel, ...list(items, most)], { folded: true }),
    ...stepBlocks(step),
  ];
  return renderMarkdown(build, new Places(analysis, options.dir), options);
}
