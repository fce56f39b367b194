import type { Analysis, Choice } from '../../analysis/model.js';
import { isLoss } from '../../compare/rows.js';
import type { Dropped, OptimizeResult } from '../../optimize/result.js';
import { groupBy } from '../../support/group-by.js';
import { outlookItem } from '../analyze/items.js';
import { Outlooks } from '../analyze/outlook.js';
import { rankedSections } from '../analyze/sections.js';
import { type Block, firstOf, type Item, list, paragraph, part, quiet } from '../document.js';
import { count, inPercent, listed } from '../text.js';
import { mutexLine } from './mutexes.js';
import { benchmarkName, byImportance, intervalText, rowPhrase } from './rows.js';

const MOST_FAILURES = 5;
const MOST_NAMES = 6;

export function leftAloneBlocks(result: OptimizeResult, most: number): Block[] {
  const { choices, dropped, offers, ranking } = result;
  const measured = dropped.filter(({ cause }) => cause !== 'needs-rtm');
  const tried = new Set(
    [...choices, ...measured, ...offers.flatMap((offer) => offer.choices)].flatMap((c) => c.sections),
  );
  const others = rankedSections(result).filter(({ id, patched }) => !patched && !tried.has(id));
  const excluded = others.filter((section) => section.excluded).length;
  const cold = others.filter((section) => !section.hot).length - excluded;
  const unlisted = [
    ...(cold > 0 ? [`${count(cold, 'section')} below ${inPercent(ranking.threshold)}% of the profile`] : []),
    ...(excluded > 0 ? [`${count(excluded, 'section')} outside the chosen paths`] : []),
  ];
  const outlooks = new Outlooks(result.analysis);
  const rejected = others.filter(({ hot }) => hot).map((section) => outlookItem(section, outlooks.of(section)));
  const blocks = [
    ...list([...firstOf(droppedItems(result, dropped, MOST_FAILURES), most), ...firstOf(rejected, Math.min(most, 20))]),
    ...(unlisted.length > 0 ? [paragraph(quiet(`Not tried: ${listed(unlisted)}.`))] : []),
  ];
  return [
    ...part('Left alone', blocks, { folded: true }),
    ...part('Benchmarks that were not measured', list(skippedItems(result), Math.min(most, 20)), { folded: true }),
  ];
}

/** What was tried and is neither in the patch, beside it as a runner-up, nor offered. What this CPU cannot run is left out. */
export function droppedBlocks(result: OptimizeResult, most: number): Block[] {
  const offered = result.offers.flatMap(({ choices }) => choices);
  const telling = result.dropped.filter(
    (dropped) =>
      dropped.cause !== 'needs-rtm' &&
      !offered.some(({ id }) => id === dropped.id) &&
      !result.choices.some((choice) => isRivalOf(choice, dropped)),
  );
  const untimedLast = telling.toSorted(
    (a, b) => Number(a.cause === 'no-benchmark') - Number(b.cause === 'no-benchmark'),
  );
  return part('Not in the patch', list(droppedItems(result, untimedLast, Math.min(most, 2)), most));
}

/** Whether it was measured on the code that the choice now patches. */
export function isRivalOf(choice: Choice, { cause, mutex, sections }: Dropped): boolean {
  if (mutex !== choice.mutex || cause === 'needs-rtm') return false;
  return cause === 'other-strategy-better' || sections.some((id) => choice.sections.includes(id));
}

export function skippedBlocks(result: OptimizeResult, most: number): Block[] {
  return part('Benchmarks that were not measured', list(skippedItems(result), most));
}

function droppedItems({ analysis }: OptimizeResult, dropped: Dropped[], mostFailures: number): Item[] {
  return [...groupBy(dropped, ({ mutex }) => mutex)].map(([mutex, attempts]) => ({
    line: [
      ...mutexLine(analysis, mutex),
      `: ${[...new Set(attempts.map((attempt) => whyDropped(analysis, attempt)))].join('; ')}.`,
    ],
    children: firstOf(
      [...new Set(attempts.flatMap(({ failures }) => failures))].map((failure) => ({ line: [{ code: failure }] })),
      mostFailures,
    ),
  }));
}

/** Benchmarks with the same reason share an item: a short budget leaves out dozens. */
function skippedItems({ skippedBenchmarks }: OptimizeResult): Item[] {
  return [...groupBy(skippedBenchmarks, ({ reason }) => reason)].map(([reason, benchmarks]) => {
    const names = benchmarks.map(benchmarkName).sort();
    const line = names.slice(0, MOST_NAMES).flatMap((name, index) => [index > 0 ? ', ' : '', { code: name }]);
    const rest = names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : '';
    return { line: [...line, `${rest}: ${reason}`] };
  });
}

export function whyDropped(analysis: Analysis, { cause, rows, strategy, sections }: Dropped): string {
  const [fastest] = rows.toSorted((a, b) => b.speedup - a.speedup);
  const atBest = fastest ? `, with ${rowPhrase(fastest)} (${intervalText(fastest)}) at best` : '';
  switch (cause) {
    case 'checks-failed':
      return `${strategy} brought new failures`;
    case 'regressed': {
      const worst = byImportance(rows).find(isLoss);
      return `${strategy} ${worst ? `ran ${rowPhrase(worst)}` : 'slowed a benchmark down'}`;
    }
    case 'no-gain':
      return `${strategy} showed no gain${atBest}`;
    case 'undecided':
      return `${strategy} stayed undecided${atBest}`;
    case 'no-benchmark': {
      const names = [...new Set(analysis.sections.filter(({ id }) => sections.includes(id)).map((s) => s.function))];
      return `no benchmark runs ${names.length > 2 ? `its ${names.length} functions` : listed(names)} in parallel`;
    }
    case 'needs-rtm':
      return `${count(sections.length, `${strategy} candidate`)} not measured, because this CPU has no Intel RTM`;
    case 'other-strategy-better':
      return `${strategy} did less well${atBest}`;
  }
}
