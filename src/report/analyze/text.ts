import { reasonNamed } from '../../strategies/list.js';
import { type Block, list, paragraph, part } from '../document.js';
import { Places } from '../places.js';
import { type TerminalOptions, TerminalRenderer } from '../render-terminal.js';
import { count, inPercent } from '../text.js';
import { Describer } from './describe.js';
import { funnelOf, funnelSentence, funnelTable } from './funnel.js';
import { noteItems } from './items.js';
import { type MachineOptions, type Outlook, Outlooks } from './outlook.js';
import { problemsOf, type RankedAnalysis, rankedSections, type SectionWithRank } from './sections.js';

/** What needs action comes last, beside the funnel, because a terminal shows the end of long output. */
export function analyzeText(input: RankedAnalysis, options: TerminalOptions & MachineOptions = {}): string {
  const places = new Places(input.analysis, options.dir);
  const terminal = new TerminalRenderer(places, options);
  const describer = new Describer(places, terminal);
  const sections = rankedSections(input);
  const outlooks = new Outlooks(input.analysis, options);
  const problems = [...problemsOf(input.analysis, 'note'), ...problemsOf(input.analysis, 'error')];
  const troubled = new Set(problems.map(({ section }) => section));
  const intact = sections.filter(({ id }) => !troubled.has(id));
  const shown = intact.filter((section) => section.hot || section.patched);
  const hidden = intact.filter((section) => !section.hot && !section.patched);

  const paragraphs = [
    ...shown.map((section) => describer.section(section, outlooks.of(section)).join('\n')),
    terminal.blocks([
      ...notShown(hidden, input.ranking.threshold),
      ...remedies(shown.map((section) => outlooks.of(section))),
      ...part('Notes', list(noteItems(input))),
    ]),
    ...input.analysis.warnings.map((warning) => describer.warning(warning).join('\n')),
    ...problems.map((problem) => describer.problem(problem).join('\n')),
    terminal.blocks([
      paragraph(funnelSentence(input, options)),
      ...(sections.length > 0 ? [funnelTable(funnelOf(input), options)] : []),
    ]),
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

function remedies(outlooks: Outlook[]): Block[] {
  const reasons = new Set(outlooks.flatMap((outlook) => (outlook.kind === 'refused' && outlook.miss?.reason) || []));
  const items = [...reasons].map((reason) => ({ line: [`${reason}: ${reasonNamed(reason).remedy}`] }));
  return part('Remedies', list(items));
}
