// A first look at the unpatched code's benchmarks: which exist, which locks they take, what a round costs, and which
// can run in parallel.

import { sum } from 'simple-statistics';
import type { Package, Project } from '../checkout/project.js';
import { raceDetectorWorks } from '../checkout/race.js';
import type { Profile } from '../profile/pprof.js';
import type { SkippedBenchmark } from '../run/model.js';
import { excerpt } from '../run/process.js';
import type { Timing } from './benchmark-format.js';
import {
  type Benchmark,
  type Budget,
  type Launch,
  type LaunchOptions,
  MAX_ITERATIONS,
  OUT_OF_TIME,
  type Pace,
  roundLength,
  runBenchmarks,
  runOne,
  skipped,
} from './benchmark.js';
import { Build, type BuildTarget } from './build.js';
import { DERIVED_MARK } from './derive.js';
import { listBenchmarks } from './list.js';
import type { Marks } from './marks.js';
import { recordProfiles } from './record.js';

/** A round is long enough for some iterations of a slow benchmark. */
const ROUND = { maxMs: 200, iterations: 12 };
/** Go's search for b.N runs away when most of the work is done with the timer stopped. */
const TRIAL_LIMIT = { seconds: 2, shareOfBudget: 0.01, factor: 20 };
/** Given a count, RunParallel deals out iterations one by one, from a contended counter. Only slow ones hide that. */
const SLOW_ITERATION_NS = 2000;
/** With fewer iterations than this, set-up can take as long as the loop. */
const MANY_ITERATIONS = 64;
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
  firstIterationNs: number;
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
    for (const entry of packages) {
      if (await survey.hasBenchmarks(entry)) listed.push(...(await survey.runEachOnce(entry, listed)));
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
  private async runEachOnce(entry: Package, earlier: Listed[]): Promise<Listed[]> {
    const { budget } = this.options;
    const target = { package: entry, derived: false };
    await this.marked.prepare([target]);
    const binaries = this.marked.binariesOf(target);
    if ('error' in binaries) this.unbuilt.set(entry, binaries.error);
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
      for (const [name, { nsPerOp }] of once.results) {
        const alsoAt = [...others].filter(([, { results }]) => results.has(name)).map(([cpus]) => cpus);
        listed.push({
          ...{ ...target, ...reach, name, serial: false, firstIterationNs: nsPerOp },
          roundMs: Math.ceil(Math.min((ROUND.iterations * nsPerOp) / 1e6, ROUND.maxMs)),
          seconds: (once.seconds * nsPerOp) / timed,
          ...(alsoAt.length < others.size && { cpus: [...alsoAt, this.options.cpus] }),
        });
      }
    }
    return listed;
  }

  /** Adds the benchmark, and its parallel variant if that passes, and does not race, on the unpatched code. */
  private async add({ firstIterationNs, ...listed }: Listed): Promise<void> {
    const launch = await this.tryRound(listed);
    const { timing } = launch;
    if (!timing) return void this.skipped.push(skipped(listed, `${launch.failure} without any patch`));
    const original = { ...listed, ...this.marks.reachIn(launch.stderr, timing.iterations), seconds: launch.seconds };
    if (ignoresCount(timing, firstIterationNs)) {
      return void this.skipped.push(skipped(original, 'cannot be timed, because its time does not grow with b.N'));
    }
    if (original.serial || timing.nsPerOp >= SLOW_ITERATION_NS) {
      original.nsPerOp = timing.nsPerOp;
      original.seconds = withoutSearch(original, timing, this.options.cpus);
    }
    this.benchmarks.push(original);
    if (original.serial) await this.addVariant(original);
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

  private tryRound(benchmark: Benchmark): Promise<Launch & { timing?: Timing }> {
    const { budget } = this.options;
    const { seconds, shareOfBudget, factor } = TRIAL_LIMIT;
    const limit = Math.max(seconds, shareOfBudget * budget.seconds, factor * benchmark.seconds);
    const options = { ...this.launchOptions, limitSeconds: Math.min(limit, budget.limitOfOneRun) };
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

function ignoresCount({ iterations, nsPerOp }: Timing, firstIterationNs: number): boolean {
  const tookNoLonger = iterations > MANY_ITERATIONS && iterations * nsPerOp < 1.25 * firstIterationNs;
  return iterations >= MAX_ITERATIONS || tookNoLonger;
}

/** What a run will cost once it is given a count. The search runs the function about once for every 100 times b.N. */
function withoutSearch(benchmark: Benchmark, { iterations, nsPerOp }: Timing, cpus: number): number {
  const runs = 1 + Math.ceil(Math.log10(iterations) / 2);
  const untimed = Math.max(benchmark.seconds - (iterations * nsPerOp) / 1e9, 0);
  return untimed * Math.min(2 / runs, 1) + Math.max(roundLength(benchmark, cpus) / 1e3, nsPerOp / 1e9);
}
