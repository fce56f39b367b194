// Times two builds against each other. A round is one short run of each, back to back, and their order alternates.
// Every row takes its turn before any runs again, so a slow minute of the machine costs each row a round or two.

import { sum } from 'simple-statistics';
import type { Timing } from '../benchmarks/benchmark-format.js';
import { type Benchmark, type Budget, costOfRun, OUT_OF_TIME, runOne, skipped } from '../benchmarks/benchmark.js';
import type { Build } from '../benchmarks/build.js';
import type { SkippedBenchmark } from '../run/model.js';
import type { Sides } from './model.js';
import { hodgesLehmann } from './statistics.js';

export interface Series {
  benchmark: Benchmark;
  cpus: number;
  pairs: Sides<Timing>[];
}

export interface RoundsPlan {
  /** What these rounds are for, to show as progress. */
  purpose: string;
  cpus: number[];
  /** A benchmark runs only if this many rounds of it fit in `seconds`. */
  minRounds: number;
  maxRounds: number;
  /** Rounds past the minimum go to the rows whose interval is wider than this on each side: 0.03 is ±3%. */
  precision: number;
  seconds: number;
  /** Without these the rounds would decide nothing, so they may overrun `seconds`. */
  essential: ReadonlySet<Benchmark>;
  /** The first build runs with elision switched off. */
  control?: boolean;
}

export interface Rounds {
  series: Series[];
  skipped: SkippedBenchmark[];
  /** Benchmarks that fail again and again with the second build, and never with the first. */
  broken: { benchmark: Benchmark; failure: string }[];
}

/** Past an effect of 40% or so, the width that is asked of an interval grows with the effect. */
const LARGE_EFFECT = 1 / 3;
const LONGEST_OVERRUN_SECONDS = 120;
const RETRIES = 4;

export function logRatios({ pairs }: Series): number[] {
  return pairs.map(({ before, after }) => Math.log(before.nsPerOp / after.nsPerOp));
}

/** Each series of `first`, with the rounds that `more` has of the same row added. */
export function pooled(first: Series[], more: Series[]): Series[] {
  return first.map((series) => {
    const added = more.find(({ benchmark, cpus }) => benchmark === series.benchmark && cpus === series.cpus);
    return { ...series, pairs: [...series.pairs, ...(added?.pairs ?? [])] };
  });
}

export function costOfRound(benchmarks: Benchmark[], cpus: number[]): number {
  return 2 * sum(benchmarks.flatMap((benchmark) => cpus.map((count) => costOfRun(benchmark, count))));
}

/** Takes the benchmarks in the order given, as far as the time allows. */
export async function runRounds(
  builds: Sides<Build>,
  benchmarks: Benchmark[],
  plan: RoundsPlan,
  budget: Budget,
): Promise<Rounds> {
  const result: Rounds = { series: [], skipped: [], broken: [] };
  const admitted: Benchmark[] = [];
  for (const benchmark of benchmarks) {
    const allowed = plan.essential.has(benchmark) ? Math.max(budget.seconds, LONGEST_OVERRUN_SECONDS) : plan.seconds;
    if (plan.minRounds * costOfRound([...admitted, benchmark], plan.cpus) <= allowed) admitted.push(benchmark);
    else result.skipped.push(skipped(benchmark, OUT_OF_TIME));
  }
  await builds.before.prepare(admitted);
  await builds.after.prepare(admitted);
  result.series = admitted.flatMap((benchmark) => plan.cpus.map((cpus) => ({ benchmark, cpus, pairs: [] })));

  const stopAt = budget.left - plan.seconds;
  const { onProgress } = builds.before.project;
  for (let round = 0; round < plan.maxRounds; round++) {
    const due =
      round < plan.minRounds ? result.series : result.series.filter((series) => !isPrecise(series, plan.precision));
    for (const series of due) {
      if (round >= plan.minRounds && budget.left <= stopAt) return result;
      if (!result.series.includes(series)) continue;
      const detail = `${plan.purpose}: ${series.benchmark.name}`;
      onProgress({
        stage: 'measure',
        detail,
        done: round,
        total: round < plan.minRounds ? plan.minRounds : plan.maxRounds,
      });
      const problem = await runPair(builds, series, plan, budget);
      if (!problem) continue;
      const { benchmark } = series;
      result.series = result.series.filter((other) => other.benchmark !== benchmark);
      if (problem.broken) result.broken.push({ benchmark, failure: problem.failure });
      else result.skipped.push(skipped(benchmark, problem.failure));
    }
  }
  return result;
}

/** Looks at the interval's width, never at whether it excludes 1: stopping on significance would manufacture it. */
function isPrecise(series: Series, precision: number): boolean {
  if (series.pairs.length % 2 === 1) return false;
  const { centre, low, high } = hodgesLehmann(logRatios(series));
  return (high - low) / 2 <= precision * Math.max(1, Math.abs(centre) / LARGE_EFFECT);
}

interface Problem {
  failure: string;
  broken: boolean;
}

async function runPair(
  builds: Sides<Build>,
  series: Series,
  { control }: RoundsPlan,
  budget: Budget,
): Promise<Problem | undefined> {
  const { benchmark, cpus, pairs } = series;
  // Each layout is run in both orders before the next.
  const request = { cpus, limitSeconds: budget.limitOfOneRun, layout: Math.floor(pairs.length / 2) };
  const run = (side: keyof Sides<Build>): ReturnType<typeof runOne> =>
    budget.charge(runOne(builds[side], benchmark, { ...request, withoutElision: control && side === 'before' }));

  const early = pairs.length % 2 === 1 ? await run('after') : undefined;
  const before = await run('before');
  if (!before.timing) return { failure: `${before.failure} without the patch`, broken: false };
  const after = early ?? (await run('after'));
  if (after.timing) return void pairs.push({ before: before.timing, after: after.timing });

  const failure = `${after.failure} with the patch`;
  for (let retry = 0; retry < RETRIES; retry++) {
    if (!(await run('before')).timing)
      return { failure: `${after.failure} now and then, patched or not`, broken: false };
  }
  return { failure, broken: true };
}
