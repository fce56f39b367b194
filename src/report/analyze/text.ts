import { reasonNamed } from '../../strategies/list.js';
import { type Block, list, paragraph, part } from '../document.js';
import { hotLocksPart } from '../hot-locks/part.js';
import { Places } from '../places.js';
import { type TerminalOptions, TerminalRenderer } from '../render-terminal.js';
import { count, inPercent } from '../text.js';
import { Describer } from './describe.js';
import { firstScreen, type Room, stepBlocks } from './first-screen.js';
import { funnelOf, funnelSentence, funnelTable } from './funnel.js';
import { noteItems } from './items.js';
import { nextStep, type StepOptions } from './next-step.js';
import { type Outlook, Outlooks } from './outlook.js';
import { problemsOf, type RankedAnalysis, rankedSections, type SectionWithRank } from './sections.js';

const MOST_LINES = 60;
/** From the roomiest down. Mutexes give way last. */
const ROOMS: Room[] = [
  { locks: 5, others: 6 },
  { locks: 5, others: 3 },
  { locks: 5, others: 2 },
  { locks: 4, others: 2 },
  { locks: 4, others: 1 },
  { locks: 3, others: 1 },
  { locks: 2, others: 1 },
  { locks: 1, others: 1 },
];

/** The longest form of the first screen that fits. */
export function analyzeText(input: RankedAnalysis, options: TerminalOptions & StepOptions = {}): string {
  const terminal = new TerminalRenderer(new Places(input.analysis, options.dir), options);
  const step = nextStep(input, options);
  const hint = input.analysis.sections.length > 0 ? ' --all lists them.' : '';
  let text = '';
  for (const room of ROOMS) {
    text = terminal.blocks([...firstScreen(input, room, step, { ...options, hint }), ...stepBlocks(step)]);
    if (text.split('\n').length <= MOST_LINES) break;
  }
  return `${text}\n`;
}

/** What needs action comes last, beside the funnel, because a terminal shows the end of long output. */
export function fullAnalyzeText(input: RankedAnalysis, options: TerminalOptions & StepOptions = {}): string {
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
      ...hotLocksPart(input, { ...options, all: true }),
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
