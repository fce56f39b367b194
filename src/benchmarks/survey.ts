// A first look at the unpatched code's benchmarks: which exist, which locks they take, what a round costs, and which
// can run in parallel.

import { sum } from 'simple-statistics';
import type { Package, Project } from '../checkout/project.js';
import { raceDetectorWorks } from '../checkout/race.js';
import type { Profile } from '../profile/pprof.js';
import type { SkippedBenchmark } from '../run/model.js';
import { excerpt } from '../run/process.js';
import { secondsOf } from '../run/stopwatch.js';
import type { Timing } from './benchmark-format.js';
import {
  type Benchmark,
  type Budget,
  type Launch,
  type LaunchOptions,
  OUT_OF_TIME,
  type Pace,
  roundLength,
  runBenchmarks,
  runOne,
  skipped,
} from './benchmark.js';
import { Build, type BuildTarget } from './build.js';
import { calibrate } from './calibrate.js';
import { DERIVED_MARK } from './derive.js';
import { listBenchmarks } from './list.js';
import type { Marks } from './marks.js';
import { recordProfiles } from './record.js';

/** A round is long enough for some iterations of a slow benchmark. */
const ROUND = { maxMs: 200, iterations: 5 };
/** The search for a count runs away when most of the work is done with the timer stopped. */
const TRIAL_LIMIT = { seconds: 2, shareOfBudget: 0.01, factor: 20 };
/** Beside an iteration as slow as this, a contended counter costs nothing. */
const SLOW_ITERATION_NS = 2000;
const MOST_ROUNDS_PER_LAUNCH = 4;
/** In a large repository, hundreds of packages can depend on the patched one. */
const BUILDS = { seconds: 120, shareOfBudget: 0.5 };
const RACE_CHECK = { cpus: 4, ms: 30, slowdown: 10 };
/** The survey stops when only this much of the budget is left. */
const RESERVE = 0.8;

export interface SurveyOptions {
  bench: string;
  /** The most cores that will be measured, and the other counts. */
  cpus: number;
  otherCpus: number[];
  budget: Budget;
}

/** A benchmark of which one iteration has run. */
interface Listed extends Benchmark {
  firstIteration: Timing;
}

export class BenchmarkSurvey {
  readonly benchmarks: Benchmark[] = [];
  readonly skipped: SkippedBenchmark[] = [];
  /** The compiler's errors for packages whose tests do not build. */
  readonly unbuilt = new Map<Package, string>();
  private readonly marked: Build;
  private readonly racing: Build;

  private constructor(
    private readonly project: Project,
    private readonly marks: Marks,
    private readonly options: SurveyOptions,
  ) {
    this.marked = new Build(project, marks.changes, { stage: 'profile' });
    this.racing = new Build(project, [], { race: true, stage: 'profile' });
  }

  /** Takes the packages in the order given, so those that matter most should come first. */
  static async take(
    project: Project,
    marks: Marks,
    packages: Package[],
    options: SurveyOptions,
  ): Promise<BenchmarkSurvey> {
    const survey = new BenchmarkSurvey(project, marks, options);
    const listed: Listed[] = [];
    let buildSeconds = Math.max(BUILDS.seconds, BUILDS.shareOfBudget * options.budget.seconds);
    for (const entry of packages) {
      if (!(await survey.hasBenchmarks(entry))) continue;
      const target = { package: entry, derived: false };
      if (buildSeconds < 0) {
        survey.skipped.push(skipped({ ...target, name: `The benchmarks of ${entry.importPath}` }, OUT_OF_TIME));
        continue;
      }
      buildSeconds -= await secondsOf(() => survey.marked.prepare([target]));
      listed.push(...(await survey.runEachOnce(target, listed)));
    }
    const rank = ({ sections, mutexes }: Benchmark): number => Math.sign(sections.size) + Math.sign(mutexes.size);
    listed.sort((a, b) => rank(b) - rank(a) || a.seconds - b.seconds);
    for (const [done, benchmark] of listed.entries()) {
      project.onProgress({ stage: 'profile', detail: `trying ${benchmark.name}`, done, total: listed.length });
      if (survey.hasTimeFor(benchmark)) await survey.add(benchmark);
      else survey.skipped.push(skipped(benchmark, OUT_OF_TIME));
    }
    return survey;
  }

  record(sections: ReadonlySet<string>): Promise<Map<Benchmark, Profile>> {
    return recordProfiles(this.marked, this.benchmarks, { ...this.options, sections });
  }

  private get launchOptions(): LaunchOptions {
    return { cpus: this.options.cpus, limitSeconds: this.options.budget.limitOfOneRun };
  }

  /** Past its share of the budget, the survey goes on only for sections that no benchmark so far has run. */
  private hasTimeFor({ sections }: Benchmark): boolean {
    const { left, seconds } = this.options.budget;
    const isNew = (id: string): boolean => !this.benchmarks.some((benchmark) => benchmark.sections.has(id));
    const foundAny = this.benchmarks.some((benchmark) => benchmark.sections.size > 0);
    return left > seconds * RESERVE || [...sections].some(isNew) || (!foundAny && left > 0);
  }

  private async hasBenchmarks({ testFiles }: Package): Promise<boolean> {
    const texts = await Promise.all(testFiles.map((file) => this.project.copy.original(file)));
    return texts.some((text) => text?.includes('func Benchmark'));
  }

  /** Sub-benchmarks get the locks of their whole function, and share its cost. */
  private async runEachOnce(target: BuildTarget, earlier: Listed[]): Promise<Listed[]> {
    const { budget } = this.options;
    const binaries = this.marked.binariesOf(target);
    if ('error' in binaries) this.unbuilt.set(target.package, binaries.error);
    const patterns = [...(await listBenchmarks(this.marked, target, this.options.bench, budget.limitOfOneRun))];
    const listed: Listed[] = [];
    for (const [done, [top, pattern]] of patterns.entries()) {
      this.project.onProgress({ stage: 'profile', detail: `finding ${top}`, done, total: patterns.length });
      const skip = (name: string, reason: string): unknown => this.skipped.push(skipped({ ...target, name }, reason));
      const foundAny = [...earlier, ...listed].some(({ sections }) => sections.size > 0);
      if (budget.left < (foundAny ? budget.seconds * RESERVE : 0)) {
        skip(top, OUT_OF_TIME);
        continue;
      }
      const runOnce = (cpus: number): Promise<Launch> =>
        budget.charge(runBenchmarks(this.marked, target, { ...this.launchOptions, cpus, pattern, benchtime: '1x' }));
      const once = await runOnce(this.options.cpus);
      if (once.failure) skip(top, `${once.failure} without any patch`);
      for (const [name, reason] of once.untimed) skip(name, reason);
      const isSilent = !once.failure && once.results.size + once.untimed.size === 0;
      if (isSilent && !pattern.includes('/')) skip(top, 'reports no result');

      const reach = this.marks.reachIn(once.stderr, 1);
      const mayNameCores = reach.mutexes.size > 0 && [...once.results.keys()].some((name) => /\/.*\d/.test(name));
      const others = new Map<number, Launch>();
      for (const cpus of mayNameCores ? this.options.otherCpus : []) others.set(cpus, await runOnce(cpus));
      const timed = sum([...once.results.values()].map(({ nsPerOp }) => nsPerOp));
      for (const [name, firstIteration] of once.results) {
        const { nsPerOp } = firstIteration;
        const alsoAt = [...others].filter(([, { results }]) => results.has(name)).map(([cpus]) => cpus);
        listed.push({
          ...{ ...target, ...reach, name, serial: false, firstIteration },
          roundMs: Math.ceil(Math.min((ROUND.iterations * nsPerOp) / 1e6, ROUND.maxMs)),
          seconds: (once.seconds * nsPerOp) / timed,
          ...(alsoAt.length < others.size && { cpus: [...alsoAt, this.options.cpus] }),
        });
      }
    }
    return listed;
  }

  /** Adds the benchmark, and its parallel variant if that passes, and does not race, on the unpatched code. */
  private async add(listed: Listed): Promise<void> {
    const original = await this.pace(listed);
    if (!original) return;
    this.benchmarks.push(original);
    if (original.serial) await this.addVariant(original);
  }

  /** Gives the benchmark its count of iterations, and finds out what its timed loop locks. */
  private async pace({ firstIteration, ...listed }: Listed): Promise<Benchmark | undefined> {
    const skip = (reason: string): undefined => void this.skipped.push(skipped(listed, reason));
    const roundMs = roundLength(listed, Infinity);
    let step = calibrate(firstIteration.nsPerOp, firstIteration, roundMs);
    let fixedSeconds = Infinity;
    for (;;) {
      if ('ignoresCount' in step) return skip('cannot be timed, because its time does not grow with b.N');
      const count = 'probe' in step ? step.probe : 1;
      const { timing, stderr, seconds, failure } = await this.tryRound(listed, count);
      if (!timing) return skip(`${failure} without any patch`);
      const { inRunParallel, ...reach } = this.marks.reachIn(stderr, count);
      if (inRunParallel && timing.nsPerOp < SLOW_ITERATION_NS) return this.leaveToGo(listed);
      step = calibrate(firstIteration.nsPerOp, timing, roundMs);
      const timed = (count * timing.nsPerOp) / 1e9;
      fixedSeconds = Math.min(fixedSeconds, Math.max(seconds - timed, 0));
      if (!('nsPerOp' in step)) continue;
      // Work that grows with b.N while the timer is stopped must not make a launch many times as long as its round.
      const wallNs = ((seconds - fixedSeconds) * 1e9) / count;
      const paced = { ...listed, ...reach, nsPerOp: Math.max(step.nsPerOp, wallNs / MOST_ROUNDS_PER_LAUNCH) };
      const iterations = Math.ceil((roundLength(paced, this.options.cpus) * 1e6) / paced.nsPerOp);
      return { ...paced, seconds: fixedSeconds + (iterations * wallNs) / 1e9 };
    }
  }

  /** RunParallel needs Go's search for b.N. Without it, it deals out iterations one by one, from a contended counter. */
  private async leaveToGo(listed: Benchmark): Promise<Benchmark | undefined> {
    const { timing, stderr, seconds, failure } = await this.tryRound(listed);
    if (timing) return { ...listed, ...this.marks.reachIn(stderr, timing.iterations), seconds };
    return void this.skipped.push(skipped(listed, `${failure} without any patch`));
  }

  private async addVariant(original: Benchmark): Promise<void> {
    const pace = { ...original, derived: true, serial: false };
    if (!(await this.hasVariants(pace))) return;
    const { timing, stderr, seconds, failure } = await this.tryRound(pace);
    if (!stderr.includes(DERIVED_MARK)) return;
    const variant = { ...pace, seconds, nsPerOp: timing?.nsPerOp };
    const problem = failure ?? (await this.underRaceDetector(variant));
    if (problem === undefined) this.benchmarks.push(variant);
    else this.skipped.push(skipped(variant, `${problem} when run in parallel`));
  }

  private tryRound(benchmark: Benchmark, count?: number): Promise<Launch & { timing?: Timing }> {
    const { budget } = this.options;
    const { seconds, shareOfBudget, factor } = TRIAL_LIMIT;
    const limit = Math.max(seconds, shareOfBudget * budget.seconds, factor * benchmark.seconds);
    const options = { ...this.launchOptions, count, limitSeconds: Math.min(limit, budget.limitOfOneRun) };
    return budget.charge(runOne(this.marked, benchmark, options));
  }

  private async hasVariants(target: BuildTarget): Promise<boolean> {
    await this.marked.prepare([target]);
    const binaries = this.marked.binariesOf(target);
    if ('paths' in binaries) return binaries.paths.length > 0;
    const error = excerpt(binaries.error, 1);
    this.project.notes.add(`The parallel variants of ${target.package.importPath}'s benchmarks do not build: ${error}`);
    return false;
  }

  private async underRaceDetector(variant: Benchmark): Promise<string | undefined> {
    if (!(await raceDetectorWorks(this.project))) {
      this.project.notes.add(
        'The derived benchmarks were not checked for races: the race detector does not work here.',
      );
      return undefined;
    }
    await this.racing.prepare([variant]);
    const pace: Pace = {
      ...variant,
      roundMs: Math.max(RACE_CHECK.ms, variant.roundMs * RACE_CHECK.cpus),
      nsPerOp: variant.nsPerOp && variant.nsPerOp * RACE_CHECK.slowdown,
    };
    const cpus = variant.cpus ? this.options.cpus : RACE_CHECK.cpus;
    return (await this.options.budget.charge(runOne(this.racing, pace, { ...this.launchOptions, cpus }))).failure;
  }
}
