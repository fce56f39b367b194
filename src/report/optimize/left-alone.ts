import type { Dropped, OptimizeResult } from '../../optimize/result.js';
import { verdictItem } from '../analyze/items.js';
import { rankedSections } from '../analyze/sections.js';
import { type Block, firstOf, type Item, list, paragraph, part, quiet } from '../document.js';
import { count, inPercent, listed } from '../text.js';
import { mutexLine } from './mutexes.js';
import { benchmarkName, byImportance, isLoss, rowPhrase } from './rows.js';

const MOST_FAILURES = 5;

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
  const droppedItems = dropped.map((choice): Item => ({
    line: [...mutexLine(analysis, choice.mutex), `: ${whyDropped(choice)}.`],
    children: firstOf(
      choice.failures.map((failure) => ({ line: [{ code: failure }] })),
      MOST_FAILURES,
    ),
  }));
  const skipped = result.skippedBenchmarks.map((benchmark): Item => ({
    line: [{ code: benchmarkName(benchmark) }, ` ${benchmark.reason}`],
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
    ...part('Benchmarks that were not measured', list(skipped, Math.min(most, 20)), { folded: true }),
  ];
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
    case 'no-benchmark':
      return 'not measured, because no benchmark locks it';
    case 'needs-rtm':
      return `${count(sections.length, 'htm candidate')} not measured, because this CPU has no Intel RTM`;
    case 'other-strategy-better':
      return `${strategy} measured worse than the other strategy`;
  }
}
