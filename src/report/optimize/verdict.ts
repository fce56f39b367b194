import { gainOf } from '../../compare/gains.js';
import { isGain, isLoss, isTouched } from '../../compare/rows.js';
import { countedGains, isUndecidedGuard } from '../../optimize/decide.js';
import { CROWDED, type OptimizeResult, type Row } from '../../optimize/result.js';
import { WORKLOAD_NAME } from '../../optimize/workload.js';
import { proposalsToTry } from '../../strategies/choose.js';
import { strategiesSelected } from '../../strategies/list.js';
import { isOffer } from '../../strategies/proposals.js';
import { rankedSections } from '../analyze/sections.js';
import { type Block, paragraph, type Tone } from '../document.js';
import { count, inPercent, listed, times } from '../text.js';
import { benchmarkName, byImportance, intervalText, onCores, rowPhrase } from './rows.js';

const HEADLINES: Record<OptimizeResult['verdict'], { text: string; tone: Tone }> = {
  faster: { text: 'Faster:', tone: 'good' },
  'no-candidates': { text: 'Nothing to patch:', tone: 'quiet' },
  'no-benchmarks': { text: 'Not measured:', tone: 'quiet' },
  'no-gain': { text: 'No gain:', tone: 'quiet' },
  regressed: { text: 'Slower:', tone: 'bad' },
  'checks-failed': { text: 'Checks failed:', tone: 'bad' },
};
const MOST_NAMES = 3;

/** The largest gain under contention. One that the project's own benchmarks show goes before a generated one. */
export function bestRow({ rows }: Pick<OptimizeResult, 'rows'>): Row | undefined {
  return countedGains(rows).sort(
    (a, b) =>
      Number(b.cpus > 1) - Number(a.cpus > 1) || Number(a.generated) - Number(b.generated) || b.speedup - a.speedup,
  )[0];
}

/** One sentence of plain text. */
export function verdictSentence(result: OptimizeResult): string {
  return `${headline(result).text} ${explanation(result)}.`;
}

export function verdictBlocks(result: OptimizeResult): Block[] {
  const more = caveats(result);
  return [
    paragraph(headline(result), ` ${explanation(result)}.`),
    ...(more.length > 0 ? [paragraph(more.join(' '))] : []),
  ];
}

function headline({ verdict, undecided, offers }: OptimizeResult): { text: string; tone: Tone } {
  if (undecided && verdict === 'faster') return { text: 'Faster, with a doubt:', tone: 'good' };
  if (undecided) return { text: 'Undecided:', tone: 'quiet' };
  if (offers.length > 0 && verdict !== 'faster' && verdict !== 'regressed')
    return { text: 'Your decision:', tone: 'quiet' };
  return HEADLINES[verdict];
}

function explanation(result: OptimizeResult): string {
  const { verdict, offers, undecided } = result;
  if (verdict === 'faster') return gain(result);
  if (verdict === 'regressed') return loss(result);
  const offered = offers[0] && bestRow(offers[0]);
  if (offered && !undecided) return `a patch ran ${rowPhrase(offered)}, but gocc may not apply it unasked`;
  switch (verdict) {
    case 'no-candidates':
      return whyNoCandidates(result);
    case 'no-benchmarks':
      return whyNotMeasured(result);
    case 'no-gain':
      return whyNoGain(result);
    case 'checks-failed':
      return 'the patch brought new failures, so there is nothing to apply';
  }
}

function gain(result: OptimizeResult): string {
  const best = bestRow(result);
  const losses = byImportance(result.rows).filter((row) => isLoss(row) && isTouched(row) && row.loss !== 'unknown');
  const mutexes = count(new Set(result.choices.map(({ mutex }) => mutex)).size, 'mutex', 'mutexes');
  const quality = best?.workload ? 'good' : 'fast';
  const effect = best
    ? `makes ${benchmarkName(best)} ${times(best.speedup)} as ${quality}${onCores(best)}`
    : 'is a gain';
  const open = openGuardsPhrase(result);
  const costs = [
    ...(losses[0]
      ? [`${count(losses.length, 'row is', 'rows are')} slower within the tolerance, at worst ${rowPhrase(losses[0])}`]
      : []),
    ...(open === undefined ? [] : [open]),
  ];
  const cost = costs.length > 0 ? `but ${costs.join(', and ')}` : 'and nothing that it reaches measured slower';
  return `patching ${mutexes} ${effect}, ${cost}`;
}

/** `a loss is not ruled out in BenchmarkSet (not measured)`. Absent if every guard was decided. */
export function openGuardsPhrase({
  rows,
  skippedGuards,
}: Pick<OptimizeResult, 'rows' | 'skippedGuards'>): string | undefined {
  const why = (row: Row): string => (row.failedLaunch === undefined ? intervalText(row) : 'a launch failed');
  const open = new Map([
    ...byImportance(rows)
      .filter(isUndecidedGuard)
      .map((row) => [`${benchmarkName(row)}${onCores(row)}`, why(row)] as const),
    ...skippedGuards.map((guard) => [benchmarkName(guard), 'not measured'] as const),
  ]);
  const names = [...open].map(([name, reason]) => `${name} (${reason})`);
  const more = names.length > MOST_NAMES ? [`${names.length - MOST_NAMES} more`] : [];
  return names.length === 0
    ? undefined
    : `a loss is not ruled out in ${listed([...names.slice(0, MOST_NAMES), ...more])}`;
}

function loss(result: OptimizeResult): string {
  const deciding = result.dropped.filter(({ cause }) => cause === 'regressed').flatMap(({ rows }) => rows);
  const worst = byImportance(result.rows).find((row) => row.loss === 'beyond') ?? byImportance(deciding).find(isLoss);
  const best = bestRow(result);
  const cost = worst
    ? `ran ${rowPhrase(worst)}, beyond the tolerance of ${inPercent(worst.tolerance)}%`
    : 'slowed a benchmark down';
  return `the patch ${best ? `ran ${rowPhrase(best)}, but also ` : ''}${cost}, so nothing is applied`;
}

function whyNoGain({ rows, dropped, undecided, method }: OptimizeResult): string {
  const fastestOf = (some: Row[]): Row | undefined =>
    some.filter(({ role }) => role === 'target').sort((a, b) => b.speedup - a.speedup)[0];
  if (undecided) {
    const best = fastestOf(dropped.filter(({ cause }) => cause === 'undecided').flatMap((attempt) => attempt.rows));
    const what = best ? `${rowPhrase(best)} (${intervalText(best)})` : 'a gain';
    return `the time ran out before ${what} could be told from noise`;
  }
  const fastest = fastestOf(rows);
  if (fastest && gainOf(fastest, rows) === 'layout') {
    return `${rowPhrase(fastest)} is no more than moving the code can cause, so there is nothing to apply`;
  }
  if (method.workload === undefined) return 'the patch made no parallel benchmark faster, so there is nothing to apply';
  const won = byImportance(rows).find((row) => isGain(row) && !row.workload);
  return `the patch ${won ? `ran ${rowPhrase(won)}, but ` : ''}did not improve the workload, so there is nothing to apply`;
}

function whyNotMeasured({ method, skippedBenchmarks }: OptimizeResult): string {
  const workload = skippedBenchmarks.find(({ benchmark }) => benchmark === WORKLOAD_NAME);
  if (workload) return `the workload ${workload.reason}`;
  return method.bench === '.'
    ? 'no benchmark runs a section that could be patched in parallel, so there is no evidence for a patch'
    : `no benchmark that matches ${method.bench} runs a section that could be patched in parallel`;
}

function whyNoCandidates(result: OptimizeResult): string {
  const sections = rankedSections(result);
  if (sections.length === 0) return 'no section locks a sync.Mutex or sync.RWMutex';
  if (result.dropped.some(({ cause }) => cause === 'needs-rtm')) {
    return 'the sections that could be patched need Intel RTM, which this CPU does not have';
  }
  const open = sections.filter((section) => !section.patched && !section.excluded);
  if (open.length === 0) return 'every section is already patched or outside the chosen paths';
  const { strategy } = result.method;
  const proposals = proposalsToTry(result.analysis, { strategy, rtm: true }).filter((proposal) => !isOffer(proposal));
  const proposed = new Set(proposals.flatMap((proposal) => proposal.sections));
  const selected = strategiesSelected(strategy);
  const eligible = open.filter(
    (section) =>
      proposed.has(section.id) ||
      Object.entries(section.strategies).some(([id, verdict]) => verdict.eligible && selected.some((s) => s.id === id)),
  );
  const which = `${sections.some((section) => section.patched) ? 'unpatched ' : ''}section`;
  if (eligible.length === 0)
    return `no ${which} can be patched safely${strategy === 'auto' ? '' : ` with ${strategy}`}`;
  if (eligible.some((section) => section.hot)) return `no hot ${which} can be patched`;
  return `no ${which} that can be patched reaches ${inPercent(result.ranking.threshold)}% of the profile`;
}

export function mayHideGain({ verdict, notes }: OptimizeResult): boolean {
  return (verdict === 'no-gain' || verdict === 'regressed') && notes.includes(CROWDED);
}

function caveats(result: OptimizeResult): string[] {
  const { pullRequest, method, machine } = result;
  const why = pullRequest.justified ? undefined : pullRequest.why;
  return [
    mayHideGain(result) && CROWDED,
    why === 'test-code-only' && 'The gain is on locks in test files, so it does nothing for the users of this code.',
    why === 'generated-only' &&
      'Generated rows show that a call is faster, not that it matters. A profile of your program (--profile) or its own load (--workload) can show that.',
    why === 'below-min-speedup' &&
      `The gain is below ${times(method.minSpeedup)}, the least that justifies a pull request.`,
    machine.wrapper !== undefined &&
      'The benchmarks ran under a wrapper, such as an emulator, so the times say nothing about hardware.',
  ].filter((text) => text !== false);
}
