// One run of a test binary's benchmarks. Every run is a new process: place in memory moves a result by up to 20%, and
// only runs that do not share it are independent samples.

import { exactPattern, parseResults, type Timing } from './benchmark-format.js';
import type { Build, Target } from './build.js';
import { causeIn } from '../verify/findings.js';
import type { Reach } from './marks.js';
import type { SkippedBenchmark } from '../run/model.js';
import { excerpt } from '../run/process.js';

/** How a benchmark is run. */
export interface Pace extends Target {
  name: string;
  /** The least length of a run that gives it enough iterations. */
  roundMs: number;
  /** Known to run its timed loop on one goroutine. */
  serial?: boolean;
  /** With this, a run gets a count of iterations, and skips the runs in which Go would search for one. */
  nsPerOp?: number;
}

export interface Benchmark extends Pace, Reach {
  /** What one run cost in the survey, start-up and set-up included. */
  seconds: number;
}

export interface Request {
  pattern: string;
  cpus: number;
  benchtime: string;
  limitSeconds: number;
  /** Which of the build's binaries to run. Any number will do. */
  layout?: number;
  flags?: string[];
  /** Every patched section takes its original lock. */
  withoutElision?: boolean;
}

export interface Run {
  results: Map<string, Timing>;
  stderr: string;
  seconds: number;
  /** Reads on from the benchmark's name. */
  failure?: string;
  stopped?: boolean;
}

export async function runBenchmarks(build: Build, target: Target, request: Request): Promise<Run> {
  const { runner, workspace } = build.project;
  const { pattern, cpus, benchtime, limitSeconds, layout = 0, flags = [], withoutElision = false } = request;
  const binaries = build.binariesOf(target);
  const path = 'paths' in binaries ? binaries.paths[layout % binaries.paths.length] : undefined;
  if (path === undefined) {
    const failure = `does not build${'error' in binaries ? `: ${excerpt(binaries.error, 1)}` : ''}`;
    return { results: new Map(), stderr: '', seconds: 0, failure };
  }
  const settings = ['run=^$', 'v', 'benchmem', `bench=${pattern}`, `benchtime=${benchtime}`, `cpu=${cpus}`, ...flags];
  const outcome = await runner.binary(
    path,
    settings.map((setting) => `-test.${setting}`),
    {
      cwd: workspace.pathOf(target.package.dir),
      env: {
        // A b.Loop benchmark is measured before -test.cpu takes effect.
        GOMAXPROCS: String(cpus),
        GORACE: 'halt_on_error=1 atexit_sleep_ms=0',
        GOCC_ELISION: withoutElision ? 'off' : 'on',
        GOCC_COUNTERS: 'off',
      },
      seconds: limitSeconds,
    },
  );
  const { ok, stdout, stderr, seconds, stopped } = outcome;
  const run = { results: parseResults(stdout, cpus), stderr, seconds };
  // Old versions of Go exit with 0 when a benchmark fails after its first iteration.
  if (ok && !/^--- FAIL: /m.test(stdout)) return run;
  if (stopped !== undefined) return { ...run, failure: stopped, stopped: true };
  if (stderr.includes('WARNING: DATA RACE')) return { ...run, failure: 'races' };
  const cause = causeIn(workspace.tidy(`${stderr}\n${stdout}`)) || excerpt(stderr.replace(/^gocc-.*/gm, ''), 1);
  return { ...run, failure: cause === '' ? 'fails' : `fails (${cause})` };
}

/**
 * Noise comes in spells of some tens of milliseconds, so many short rounds beat a few long ones. A parallel benchmark
 * needs longer: its threads have to wake, and an adaptive lock has to notice them.
 */
const MIN_ROUND_MS = { serial: 10, parallel: 25 };
const MAX_ITERATIONS = 1e9;

export function roundLength({ roundMs, serial }: Pace, cpus: number): number {
  return Math.max(roundMs, serial || cpus === 1 ? MIN_ROUND_MS.serial : MIN_ROUND_MS.parallel);
}

/** A guess at the seconds of one run, from the survey's, which took it for a parallel one. */
export function costOfRun(benchmark: Benchmark, cpus: number): number {
  const isShorter = roundLength(benchmark, cpus) < MIN_ROUND_MS.parallel;
  return isShorter ? Math.max(benchmark.seconds - 0.03, benchmark.seconds / 2) : benchmark.seconds;
}

/** Gives a timing, or else a failure. */
export async function runOne(
  build: Build,
  pace: Pace,
  request: Omit<Request, 'pattern' | 'benchtime'>,
): Promise<Run & { timing?: Timing }> {
  const ms = roundLength(pace, request.cpus);
  const count = pace.nsPerOp === undefined ? undefined : Math.min(Math.ceil((ms * 1e6) / pace.nsPerOp), MAX_ITERATIONS);
  const benchtime = count === undefined ? `${ms}ms` : `${count}x`;
  const run = await runBenchmarks(build, pace, { ...request, pattern: exactPattern(pace.name), benchtime });
  const timing = run.failure === undefined ? run.results.get(pace.name) : undefined;
  return timing ? { ...run, timing } : { ...run, failure: run.failure ?? 'reports no time' };
}

export function skipped(benchmark: Target & { name: string }, reason: string): SkippedBenchmark {
  return { package: benchmark.package.importPath, benchmark: benchmark.name, derived: benchmark.derived, reason };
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
