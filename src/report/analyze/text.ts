import { type ReasonId, REASONS } from '../../analysis/reasons.js';
import { type Block, list, paragraph, part } from '../document.js';
import { Places } from '../places.js';
import { type TerminalOptions, TerminalRenderer } from '../render-terminal.js';
import { count, inPercent } from '../text.js';
import { Describer } from './describe.js';
import { funnelOf, funnelSentence, funnelTable } from './funnel.js';
import { noteItems } from './items.js';
import { breakage, type RankedAnalysis, rankedSections, type SectionWithRank, STRATEGIES } from './sections.js';

/** What needs action comes last, beside the funnel, because a terminal shows the end of long output. */
export function analyzeText(input: RankedAnalysis, options: TerminalOptions = {}): string {
  const places = new Places(input.analysis, options.dir);
  const terminal = new TerminalRenderer(places, options);
  const describer = new Describer(places, terminal);
  const sections = rankedSections(input);
  const intact = sections.filter((section) => !breakage(section));
  const shown = intact.filter((section) => section.hot || section.patched);
  const hidden = intact.filter((section) => !section.hot && !section.patched);

  const paragraphs = [
    ...shown.map((section) => describer.section(section).join('\n')),
    terminal.blocks([
      ...notShown(hidden, input.ranking.threshold),
      ...remedies(shown),
      ...part('Notes', list(noteItems(input))),
    ]),
    ...input.analysis.warnings.map((warning) => describer.warning(warning).join('\n')),
    ...sections.filter(breakage).map((section) => describer.explained(section).join('\n')),
    terminal.blocks([paragraph(funnelSentence(input)), ...(sections.length > 0 ? [funnelTable(funnelOf(input))] : [])]),
  ];
  return `${paragraphs.filter(Boolean).join('\n\n')}\n`;
}

function notShown(hidden: SectionWithRank[], threshold: number): Block[] {
  const excluded = hidden.filter((section) => section.excluded).length;
  const groups = [
    ...(hidden.length > excluded
      ? [`${count(hidden.length - excluded, 'section')} below ${inPercent(threshold)}% of the profile`]
      : []),
    ...(excluded > 0 ? [`${count(excluded, 'section')} outside the chosen paths`] : []),
  ];
  return groups.length === 0 ? [] : [paragraph(`Not shown: ${groups.join(', and ')}. --format json lists all.`)];
}

function remedies(sections: SectionWithRank[]): Block[] {
  const reasons = new Set<ReasonId>();
  for (const { strategies } of sections.filter((section) => !section.strategies.portable.eligible)) {
    for (const verdict of STRATEGIES.map((strategy) => strategies[strategy])) {
      if (!verdict.eligible) reasons.add(verdict.reason);
    }
  }
  return part('Remedies', list([...reasons].map((reason) => ({ line: [`${reason}: ${REASONS[reason].remedy}`] }))));
}
