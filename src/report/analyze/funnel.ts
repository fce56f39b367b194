import type { Strategy } from '../../analysis/model.js';
import { type ReasonId, REASONS } from '../../analysis/reasons.js';
import { type Inline, quiet, type Table } from '../document.js';
import { count, numeral } from '../text.js';
import { isEligible, type RankedAnalysis, rankedSections, type SectionWithRank, STRATEGIES } from './sections.js';

export interface StrategyFunnel {
  /** A section counts once, under the reason that its verdict gives. */
  rejected: Partial<Record<ReasonId, number>>;
  eligible: number;
  /** Eligible and hot. */
  hot: number;
  patched: number;
}

/** From all lock calls down to the sections worth patching, like the first table of the paper. */
export interface Funnel {
  points: number;
  sections: number;
  strategies: Record<Strategy, StrategyFunnel>;
}

function funnelFor(sections: SectionWithRank[], strategy: Strategy): StrategyFunnel {
  const funnel: StrategyFunnel = { rejected: {}, eligible: 0, hot: 0, patched: 0 };
  for (const section of sections) {
    const verdict = section.strategies[strategy];
    if (section.patched === strategy) funnel.patched++;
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
    strategies: { portable: funnelFor(sections, 'portable'), htm: funnelFor(sections, 'htm') },
  };
}

export function funnelTable({ points, sections, strategies }: Funnel): Table {
  const row = (title: string, amount: (funnel: StrategyFunnel) => number | undefined): Inline[] => [
    title,
    ...STRATEGIES.map((strategy) => amount(strategies[strategy])?.toString() ?? quiet('·')),
  ];
  const reasons = (Object.keys(REASONS) as ReasonId[]).filter((reason) =>
    STRATEGIES.some((strategy) => strategies[strategy].rejected[reason]),
  );
  const anyPatched = STRATEGIES.some((strategy) => strategies[strategy].patched > 0);
  return {
    kind: 'table',
    columns: [{ title: '', align: 'left' }, ...STRATEGIES.map((title) => ({ title, align: 'right' as const }))],
    rows: [
      row('lock and unlock points', () => points),
      row('sections', () => sections),
      ...reasons.map((reason) => row(`  rejected: ${reason}`, ({ rejected }) => rejected[reason])),
      row('eligible', ({ eligible }) => eligible),
      row('eligible and hot', ({ hot }) => hot),
      ...(anyPatched ? [row('already patched', ({ patched }) => patched)] : []),
    ],
  };
}

export function funnelSentence(input: RankedAnalysis): string {
  const { analysis, ranking } = input;
  const sections = rankedSections(input);
  const packages = count(analysis.packages.length, 'package');
  if (sections.length === 0) return `No section locks a sync.Mutex or sync.RWMutex in ${packages}.`;
  const eligible = sections.filter(isEligible);
  const portable = eligible.filter((section) => section.strategies.portable.eligible).length;
  const summary = `${numeral(eligible.length)} of ${count(sections.length, 'section')} in ${packages} can be elided`;
  if (eligible.length === 0) return `${summary}.`;
  const hot = eligible.filter((section) => section.hot).length;
  const profile =
    ranking.profiles.length === 0
      ? 'With no profile, every section counts as hot.'
      : `${numeral(hot)} of them ${hot === 1 ? 'is' : 'are'} hot.`;
  return `${summary}: ${numeral(portable)} on any CPU, ${numeral(eligible.length - portable)} only with Intel RTM. ${profile}`;
}
