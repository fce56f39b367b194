// One run of a test binary's benchmarks. Every run is a new process: place in memory moves a result by up to 20%, and
// only runs that do not share it are independent samples.

import type { GeneratedLabel, SkippedBenchmark } from '../run/model.js';
import { exactPattern } from '../run/patterns.js';
import { excerpt } from '../run/process.js';
import { causeIn } from '../verify/problems.js';
import { type BenchmarkOutput, parseOutput, type Timing } from './benchmark-format.js';
import type { Build, BuildTarget } from './build.js';
import { type Replay, timeCalls } from './generate/replay.js';
import type { Reach } from './marks.js';

/** How a benchmark is run. */
export interface Pace extends BuildTarget {
  name: string;
  /** The least length of a run that gives it enough iterations. */
  roundMs: number;
  serial: boolean;
  /** With this, a run gets a count of iterations, and skips the runs in which Go would search for one. */
  nsPerOp?: number;
  /** For a generated benchmark. */
  replay?: Replay;
}

export interface Benchmark extends Pace, Reach {
  /** What one run cost in the survey, start-up and set-up included. */
  seconds: number;
  /** The only core counts at which it exists, as when its name holds the count. */
  cpus?: number[];
  generated?: GeneratedLabel;
}

export interface LaunchOptions {
  cpus: number;
  limitSeconds: number;
  /** Which of the build's binaries to run. Any number will do. */
  layout?: number;
  flags?: string[];
  /** This many iterations, in place of a round's. */
  count?: number;
  /** The goroutines of a parallel generated benchmark. By default one for each core. */
  workers?: number;
}

export interface Launch extends BenchmarkOutput {
  stderr: string;
  seconds: number;
  /** Reads on from the benchmark's name. */
  failure?: string;
  stopped?: boolean;
}

export async function runBenchmarks(
  build: Build,
  target: BuildTarget,
  options: LaunchOptions & { pattern: string; benchtime: string },
): Promise<Launch> {
  const { pattern, cpus, benchtime, flags = [] } = options;
  const settings = ['run=^$', 'v', 'benchmem', `bench=${pattern}`, `benchtime=${benchtime}`, `cpu=${cpus}`, ...flags];
  const args = settings.map((setting) => `-test.${setting}`);
  const { ok, stdout, stderr, seconds, stopped } = await build.launch(target, args, options);
  const launch = { ...parseOutput(stdout, cpus), stderr, seconds };
  // Old versions of Go exit with 0 when a benchmark fails after its first iteration.
  if (ok && !/^--- FAIL: /m.test(stdout)) return launch;
  if (stopped !== undefined) return { ...launch, failure: stopped, stopped: true };
  if (stderr.includes('WARNING: DATA RACE')) return { ...launch, failure: 'races' };
  const cause =
    causeIn(build.project.copy.tidy(`${stderr}\n${stdout}`)) || excerpt(stderr.replace(/^gocc-.*/gm, ''), 1);
  return { ...launch, failure: cause === '' ? 'fails' : `fails (${cause})` };
}

/**
 * Noise comes in spells of some tens of milliseconds, so many short rounds beat a few long ones. A parallel benchmark
 * needs longer: its threads have to wake, and an adaptive lock has to notice them.
 */
const MIN_ROUND_MS = { serial: 10, parallel: 20 };
/** The most that the testing package runs. */
export const MAX_ITERATIONS = 1e9;

export function roundLength({ roundMs, serial }: Pace, cpus: number): number {
  return Math.max(roundMs, serial || cpus === 1 ? MIN_ROUND_MS.serial : MIN_ROUND_MS.parallel);
}

/** A guess at the seconds of one run, from the survey's. */
export function costOfRun(benchmark: Benchmark, cpus: number): number {
  const savedMs = roundLength(benchmark, Infinity) - roundLength(benchmark, cpus);
  return Math.max(benchmark.seconds - savedMs / 1000, benchmark.seconds / 2);
}

/** Gives a timing, or else a failure. */
export async function runOne(build: Build, pace: Pace, options: LaunchOptions): Promise<Launch & { timing?: Timing }> {
  const binaries = build.binariesOf(pace);
  const silent = { results: new Map(), untimed: new Map(), stderr: '' };
  if ('error' in binaries) return { ...silent, seconds: 0, failure: `does not build: ${excerpt(binaries.error, 1)}` };
  const ms = roundLength(pace, options.cpus);
  if (pace.replay) {
    const workers = pace.serial ? 1 : (options.workers ?? options.cpus);
    return { ...silent, ...(await timeCalls(build, pace, pace.replay, { ...options, ms, workers })) };
  }
  // A patch can make a derived loop ten times as fast, so each build keeps its own best time to count from.
  const key = `${pace.package.dir} ${pace.name} ${options.cpus}`;
  const nsPerOp = (pace.derived ? build.bestTimes.get(key) : undefined) ?? pace.nsPerOp;
  const count = options.count ?? (nsPerOp && Math.min(Math.ceil((ms * 1e6) / nsPerOp), MAX_ITERATIONS));
  const benchtime = count === undefined ? `${ms}ms` : `${count}x`;
  const launch = await runBenchmarks(build, pace, { ...options, pattern: exactPattern(pace.name), benchtime });
  const timing = launch.failure === undefined ? launch.results.get(pace.name) : undefined;
  if (!timing) return { ...launch, failure: launch.failure ?? launch.untimed.get(pace.name) ?? 'reports no time' };
  if (pace.derived) build.bestTimes.set(key, Math.min(timing.nsPerOp, build.bestTimes.get(key) ?? Infinity));
  return { ...launch, timing };
}

export function skipped(
  benchmark: BuildTarget & Partial<Benchmark> & { name: string },
  reason: string,
): SkippedBenchmark {
  const { name, derived, generated, mutexes } = benchmark;
  return {
    ...{ package: benchmark.package.importPath, benchmark: name, derived, reason },
    ...(generated && { generated: true }),
    ...(mutexes && { mutexes: [...mutexes] }),
  };
}

export const OUT_OF_TIME = 'did not fit in the time budget';

/** Counts only the time that benchmarks run. */
export class Budget {
  private spent = 0;

  constructor(readonly seconds: number) {}

  get left(): number {
    return this.seconds - this.spent;
  }

  /** One benchmark that hangs must not take the whole budget. */
  get limitOfOneRun(): number {
    return Math.max(this.seconds / 8, 30);
  }

  async charge<T extends { seconds: number }>(run: Promise<T>): Promise<T> {
    const result = await run;
    this.spent += result.seconds;
    return result;
  }
}
