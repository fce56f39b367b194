import type { Dropped, OptimizeResult } from '../../optimize/result.js';
import { groupBy } from '../../support/group-by.js';
import { verdictItem } from '../analyze/items.js';
import { rankedSections } from '../analyze/sections.js';
import { type Block, firstOf, type Item, list, paragraph, part, quiet } from '../document.js';
import { count, inPercent, listed } from '../text.js';
import { mutexLine } from './mutexes.js';
import { benchmarkName, byImportance, isLoss, rowPhrase } from './rows.js';

const MOST_FAILURES = 5;
const MOST_NAMES = 6;

export function leftAloneBlocks(result: OptimizeResult, most: number): Block[] {
  const { analysis, choices, dropped, ranking } = result;
  const chosen = new Set(choices.flatMap((choice) => choice.sections));
  const tried = new Set(dropped.flatMap((choice) => choice.sections));
  const others = rankedSections(result).filter(({ id, patched }) => !patched && !chosen.has(id));
  // A section that is only waiting for RTM is listed too, with what keeps it from the portable strategy.
  const rejected = others.filter(({ id, hot, strategies }) => hot && (!tried.has(id) || !strategies.portable.eligible));
  const excluded = others.filter((section) => section.excluded).length;
  const cold = others.filter((section) => !section.hot).length - excluded;
  const unlisted = [
    ...(cold > 0 ? [`${count(cold, 'section')} below ${inPercent(ranking.threshold)}% of the profile`] : []),
    ...(excluded > 0 ? [`${count(excluded, 'section')} outside the chosen paths`] : []),
  ];
  const droppedItems = [...groupBy(dropped, ({ mutex }) => mutex)].map(([mutex, attempts]): Item => ({
    line: [...mutexLine(analysis, mutex), `: ${attempts.map(whyDropped).join('; ')}.`],
    children: firstOf(
      attempts.flatMap(({ failures }) => failures).map((failure) => ({ line: [{ code: failure }] })),
      MOST_FAILURES,
    ),
  }));
  const folded = result.verdict === 'faster';
  return [
    ...part(
      'Left alone',
      [
        ...list([...firstOf(droppedItems, most), ...firstOf(rejected.map(verdictItem), Math.min(most, 20))]),
        ...(unlisted.length > 0 ? [paragraph(quiet(`Not tried: ${listed(unlisted)}.`))] : []),
      ],
      { folded },
    ),
    ...part('Benchmarks that were not measured', list(skippedItems(result), Math.min(most, 20)), { folded: true }),
  ];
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

function whyDropped({ cause, rows, strategy, sections }: Dropped): string {
  switch (cause) {
    case 'checks-failed':
      return `dropped, because its ${strategy} patch brought new failures`;
    case 'regressed': {
      const worst = byImportance(rows).find(isLoss);
      return `dropped, because its ${strategy} patch ${worst ? `ran ${rowPhrase(worst)}` : 'slowed a benchmark down'}`;
    }
    case 'no-gain':
      return `dropped, because its ${strategy} patch made no benchmark significantly faster`;
    case 'undecided':
      return `undecided, because the gain of its ${strategy} patch could not be told from noise in time`;
    case 'no-benchmark':
      return 'not measured, because no benchmark runs its eligible sections';
    case 'needs-rtm':
      return `${count(sections.length, 'htm candidate')} not measured, because this CPU has no Intel RTM`;
    case 'other-strategy-better':
      return `${strategy} measured worse than the other strategy`;
  }
}
