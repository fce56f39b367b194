import { isGain } from '../../compare/rows.js';
import type { OptimizeResult, Row } from '../../optimize/result.js';
import { isEligible, rankedSections } from '../analyze/sections.js';
import { type Block, paragraph, type Tone } from '../document.js';
import { count, inPercent, times } from '../text.js';
import { benchmarkName, byImportance, isLoss, rowPhrase } from './rows.js';

const HEADLINES: Record<OptimizeResult['verdict'], { text: string; tone: Tone }> = {
  faster: { text: 'Faster:', tone: 'good' },
  'no-candidates': { text: 'Nothing to patch:', tone: 'quiet' },
  'no-benchmarks': { text: 'Not measured:', tone: 'quiet' },
  'no-gain': { text: 'No gain:', tone: 'quiet' },
  regressed: { text: 'Slower:', tone: 'bad' },
  'checks-failed': { text: 'Checks failed:', tone: 'bad' },
};

/** The largest significant gain. */
export function bestRow({ rows }: OptimizeResult): Row | undefined {
  return byImportance(rows).find(isGain);
}

/** One sentence of plain text. */
export function verdictSentence(result: OptimizeResult): string {
  return `${HEADLINES[result.verdict].text} ${explanation(result)}.`;
}

export function verdictBlocks(result: OptimizeResult): Block[] {
  return [
    paragraph(HEADLINES[result.verdict], ` ${explanation(result)}.`),
    ...caveats(result).map((text) => paragraph(text)),
  ];
}

function explanation(result: OptimizeResult): string {
  switch (result.verdict) {
    case 'faster':
      return gain(result);
    case 'no-candidates':
      return whyNoCandidates(result);
    case 'no-benchmarks':
      return result.method.bench === '.'
        ? 'no benchmark spends time in a section that could be elided, so there is no evidence for a patch'
        : `no benchmark that matches ${result.method.bench} spends time in a section that could be elided`;
    case 'no-gain':
      return 'the patch made no benchmark significantly faster, so there is nothing to apply';
    case 'regressed':
      return loss(result);
    case 'checks-failed':
      return 'the patch brought new failures to the build, vet or the tests, so there is nothing to apply';
  }
}

function gain(result: OptimizeResult): string {
  const best = bestRow(result);
  const losses = byImportance(result.rows).filter(isLoss);
  const mutexes = count(result.choices.length, 'mutex', 'mutexes');
  const effect = best
    ? `makes ${benchmarkName(best)} ${times(best.speedup)} as fast on ${count(best.cpus, 'core')}`
    : 'is a gain';
  const cost = losses[0]
    ? `but ${count(losses.length, 'row is', 'rows are')} slower, the worst ${rowPhrase(losses[0])}`
    : 'and nothing that was measured is significantly slower';
  return `eliding ${mutexes} ${effect}, ${cost}`;
}

function loss(result: OptimizeResult): string {
  const deciding = result.dropped.filter(({ cause }) => cause === 'regressed').flatMap(({ rows }) => rows);
  const worst = byImportance(deciding).find(isLoss) ?? byImportance(result.rows).find(isLoss);
  const best = bestRow(result);
  const cost = `${worst ? `ran ${rowPhrase(worst)}` : 'slowed a benchmark down'}, beyond the tolerance of ${inPercent(result.method.tolerance)}%`;
  return `the patch ${best ? `ran ${rowPhrase(best)}, but also ` : ''}${cost}, so there is nothing to apply`;
}

function whyNoCandidates(result: OptimizeResult): string {
  const sections = rankedSections(result);
  if (sections.length === 0) return 'no section locks a sync.Mutex or sync.RWMutex';
  if (result.dropped.some(({ cause }) => cause === 'needs-rtm')) {
    return 'the sections that could be elided need Intel RTM, which this CPU does not have';
  }
  const open = sections.filter((section) => !section.patched && !section.excluded);
  if (open.length === 0) return 'every section is already patched or outside the chosen paths';
  const { strategy } = result.method;
  const eligible = open.filter((section) =>
    strategy === 'auto'
      ? isEligible(section)
      : Object.entries(section.strategies).some(([id, verdict]) => id === strategy && verdict.eligible),
  );
  const which = `${sections.some((section) => section.patched) ? 'unpatched ' : ''}section`;
  if (eligible.length === 0) return `no ${which} can be elided safely${strategy === 'auto' ? '' : ` with ${strategy}`}`;
  if (eligible.some((section) => section.hot)) return `no hot ${which} can be patched`;
  return `no ${which} that can be elided reaches ${inPercent(result.ranking.threshold)}% of the profile`;
}

function caveats(result: OptimizeResult): string[] {
  const { verdict, pullRequest, method, machine } = result;
  const why = pullRequest.justified ? undefined : pullRequest.why;
  return [
    verdict === 'regressed' &&
      bestRow(result) !== undefined &&
      'If the gain is worth the loss, raise --tolerance, or thresholds.loss in the settings.',
    why === 'test-code-only' && 'The gain is on locks in test files, so it does nothing for the users of this code.',
    why === 'below-min-speedup' &&
      `The gain is below ${times(method.minSpeedup)}, the least that justifies a pull request.`,
    machine.wrapper !== undefined &&
      'The benchmarks ran under a wrapper, such as an emulator, so the times say nothing about hardware.',
  ].filter((text) => text !== false);
}
