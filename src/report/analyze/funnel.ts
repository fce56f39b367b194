import type { StrategyId } from '../../analysis/model.js';
import { ALL_REASONS, STRATEGIES } from '../../strategies/list.js';
import { groupBy } from '../../support/group-by.js';
import { type Inline, quiet, type Table } from '../document.js';
import { count, numeral } from '../text.js';
import { type MachineOptions, Outlooks } from './outlook.js';
import { type RankedAnalysis, rankedSections, type SectionWithRank } from './sections.js';

export interface StrategyFunnel {
  /** A section counts once, under the reason that its verdict gives. */
  rejected: Partial<Record<string, number>>;
  eligible: number;
  /** Eligible and hot. */
  hot: number;
  patched: number;
}

/** From all lock calls down to the sections worth patching, like the first table of the paper. */
export interface Funnel {
  points: number;
  sections: number;
  strategies: Record<StrategyId, StrategyFunnel>;
}

function funnelFor(sections: SectionWithRank[], strategy: StrategyId): StrategyFunnel {
  const funnel: StrategyFunnel = { rejected: {}, eligible: 0, hot: 0, patched: 0 };
  for (const section of sections) {
    const verdict = section.strategies[strategy];
    if (section.patched === strategy) funnel.patched++;
    if (!verdict) continue;
    if (verdict.eligible) funnel.eligible++;
    else funnel.rejected[verdict.reason] = (funnel.rejected[verdict.reason] ?? 0) + 1;
    if (verdict.eligible && section.hot) funnel.hot++;
  }
  return funnel;
}

export function funnelOf(input: RankedAnalysis): Funnel {
  const sections = rankedSections(input);
  return {
    points: input.analysis.points.length,
    sections: sections.length,
    strategies: Object.fromEntries(STRATEGIES.map(({ id }) => [id, funnelFor(sections, id)])),
  };
}

export function funnelTable({ points, sections, strategies }: Funnel, { rtm }: MachineOptions = {}): Table {
  const shown = STRATEGIES.flatMap(({ id, needs }) => {
    const funnel = strategies[id];
    return funnel && (rtm || !needs.rtm || funnel.patched > 0) ? [{ id, ...funnel }] : [];
  });
  const row = (title: string, amount: (funnel: StrategyFunnel) => number | undefined): Inline[] => [
    title,
    ...shown.map((funnel) => amount(funnel)?.toString() ?? quiet('·')),
  ];
  const reasons = Object.keys(ALL_REASONS).filter((reason) => shown.some(({ rejected }) => rejected[reason]));
  return {
    kind: 'table',
    columns: [{ title: '', align: 'left' }, ...shown.map(({ id }) => ({ title: id, align: 'right' as const }))],
    rows: [
      row('lock and unlock points', () => points),
      row('sections', () => sections),
      ...reasons.map((reason) => row(`  rejected: ${reason}`, ({ rejected }) => rejected[reason])),
      row('eligible', ({ eligible }) => eligible),
      row('eligible and hot', ({ hot }) => hot),
      ...(shown.some(({ patched }) => patched > 0) ? [row('already patched', ({ patched }) => patched)] : []),
    ],
  };
}

export function funnelSentence(input: RankedAnalysis, options: MachineOptions = {}): string {
  const { analysis, ranking } = input;
  const sections = rankedSections(input);
  const packages = count(analysis.packages.length, 'package');
  if (sections.length === 0) return `No section locks a sync.Mutex or sync.RWMutex in ${packages}.`;
  const outlooks = new Outlooks(analysis, options);
  const byKind = groupBy(sections, (section) => outlooks.of(section).kind);
  const [patchable = [], offered = [], patched = []] = [
    byKind.get('patch'),
    byKind.get('offer'),
    byKind.get('patched'),
  ];
  const hot = patchable.filter((section) => section.hot).length;
  const mutexes = count(new Set(sections.map(({ mutex }) => mutex)).size, 'mutex', 'mutexes');
  return [
    `${count(sections.length, 'critical section')} on ${mutexes}, in ${packages}.`,
    ` gocc can patch ${patchable.length > 0 ? numeral(patchable.length) : 'none'}`,
    patchable.length > 0 && ranking.profiles.length > 0 ? ` (${numeral(hot)} hot)` : '',
    offered.length > 0
      ? `, and ${numeral(offered.length)}${patchable.length > 0 ? ' more' : ''} if you allow it.`
      : '.',
    patched.length > 0 ? ` ${count(patched.length, 'is', 'are')} patched already.` : '',
  ].join('');
}
