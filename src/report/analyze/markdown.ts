import { type Block, list, paragraph, part } from '../document.js';
import { Places } from '../places.js';
import { type MarkdownOptions, renderMarkdown } from '../render-markdown.js';
import { funnelOf, funnelSentence, funnelTable } from './funnel.js';
import { brokenPart, noteItems, outlookItem, warningsPart } from './items.js';
import { Outlooks } from './outlook.js';
import { type RankedAnalysis, rankedSections } from './sections.js';

export function analyzeMarkdown(input: RankedAnalysis, options: MarkdownOptions = {}): string {
  const { analysis } = input;
  const hot = rankedSections(input).filter((section) => section.hot);
  const outlooks = new Outlooks(analysis);
  const build = (most: number): Block[] => [
    paragraph(funnelSentence(input)),
    ...brokenPart(analysis, most),
    ...warningsPart(analysis, most),
    ...(analysis.sections.length > 0 ? [funnelTable(funnelOf(input))] : []),
    ...part(
      `Sections (${hot.length})`,
      list(
        hot.map((section) => outlookItem(section, outlooks.of(section))),
        most,
      ),
      { folded: true },
    ),
    ...part('Notes', list(noteItems(input), most), { folded: true }),
  ];
  return renderMarkdown(build, new Places(analysis, options.dir), options);
}
