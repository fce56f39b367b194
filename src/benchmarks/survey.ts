// A first look at the unpatched code's benchmarks: which exist, which locks they take, what a round costs, and which
// can run in parallel.

import { join } from 'node:path';
import { sum } from 'simple-statistics';
import { readRecorded } from '../profile/load.js';
import type { Profile } from '../profile/pprof.js';
import {
  type Benchmark,
  type Budget,
  OUT_OF_TIME,
  type Pace,
  roundLength,
  runBenchmarks,
  runOne,
  skipped,
} from './benchmark.js';
import { Build, type Target } from './build.js';
import { DERIVED_MARK } from './derive.js';
import { listBenchmarks } from './list.js';
import type { Marks } from './marks.js';
import type { SkippedBenchmark } from '../run/model.js';
import { excerpt } from '../run/process.js';
import type { Package, Project } from '../checkout/project.js';
import { raceDetectorWorks } from '../checkout/race.js';

/** A round is long enough for some iterations of a slow benchmark. */
const ROUND = { maxMs: 200, iterations: 12 };
const PATIENCE = { seconds: 2, shareOfBudget: 0.01, factor: 20 };
/** A run that takes this many times its round's length spends most of that in set-up. */
const COSTLY_SEARCH = 8;
const SLOW_ITERATION_NS = 2000;
const RACE_CHECK = { cpus: 4, ms: 40, slowdown: 10 };
const PROFILE = { shareOfBudget: 0.05, mostOfBudget: 0.08, minMs: 200, maxMs: 600 };
/** The survey stops when only this much of the budget is left. */
const RESERVE = 0.8;

export interface SurveyOptions {
  bench: string;
  /** The most that will be measured. */
  cpus: number;
  budget: Budget;
}

export class Survey {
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
  static async take(project: Project, marks: Marks, packages: Package[], options: SurveyOptions): Promise<Survey> {
    const survey = new Survey(project, marks, options);
    const leads: Benchmark[] = [];
    for (const entry of packages) {
      if (await survey.testsMention(entry, 'func Benchmark')) leads.push(...(await survey.glance(entry, leads)));
    }
    const promise = ({ sections, mutexes }: Benchmark): number => Math.sign(sections.size) + Math.sign(mutexes.size);
    leads.sort((a, b) => promise(b) - promise(a) || a.seconds - b.seconds);
    for (const [done, lead] of leads.entries()) {
      project.onProgress({ stage: 'profile', detail: `trying ${lead.name}`, done, total: leads.length });
      if (survey.hasTimeFor(lead)) await survey.follow(lead);
      else survey.skipped.push(skipped(lead, OUT_OF_TIME));
    }
    return survey;
  }

  /** Records a CPU profile of each benchmark that takes a lock, from its parallel variant where it has one. */
  async record(): Promise<Map<Benchmark, Profile>> {
    const { budget } = this.options;
    const locking = this.benchmarks.filter((benchmark) => benchmark.mutexes.size > 0);
    const hasVariant = (serial: Benchmark): boolean =>
      locking.some(({ derived, name, package: entry }) => derived && name === serial.name && entry === serial.package);
    const chosen = locking.filter((benchmark) => benchmark.derived || !hasVariant(benchmark));
    chosen.sort((a, b) => a.seconds - b.seconds);
    const stopAt = budget.left - PROFILE.mostOfBudget * budget.seconds;
    const share = (1000 * PROFILE.shareOfBudget * budget.seconds) / chosen.length;
    const roundMs = Math.round(Math.min(Math.max(share, PROFILE.minMs), PROFILE.maxMs));

    const profiles = new Map<Benchmark, Profile>();
    for (const [done, benchmark] of chosen.entries()) {
      // When time is short, only a benchmark that runs a section which no profile has seen yet is worth it.
      const seen = (id: string): boolean => [...profiles.keys()].some(({ sections }) => sections.has(id));
      const isNews = budget.left > budget.seconds / 2 && ![...benchmark.sections].every(seen);
      if (profiles.size > 0 && budget.left < stopAt && !isNews) continue;
      this.project.onProgress({ stage: 'profile', detail: `profiling ${benchmark.name}`, done, total: chosen.length });
      const path = join(this.project.runner.dirs.out, `${done}.pprof`);
      const request = {
        ...this.request,
        limitSeconds: this.patienceFor(0) + 2 * benchmark.seconds,
        flags: [`cpuprofile=${path}`],
      };
      const run = await budget.charge(runOne(this.marked, { ...benchmark, roundMs }, request));
      const profile = run.timing && (await readRecorded(path, benchmark.name));
      if (profile) profiles.set(benchmark, profile);
    }
    return profiles;
  }

  private get request(): { cpus: number; limitSeconds: number } {
    return { cpus: this.options.cpus, limitSeconds: this.options.budget.limitOfOneRun };
  }

  /** Past its share of the budget, the survey goes on only for sections that no benchmark so far has run. */
  private hasTimeFor({ sections }: Benchmark): boolean {
    const { left, seconds } = this.options.budget;
    const isNew = (id: string): boolean => !this.benchmarks.some((benchmark) => benchmark.sections.has(id));
    const foundAny = this.benchmarks.some((benchmark) => benchmark.sections.size > 0);
    return left > seconds * RESERVE || [...sections].some(isNew) || (!foundAny && left > 0);
  }

  private async testsMention({ testFiles }: Package, words: string): Promise<boolean> {
    const texts = await Promise.all(testFiles.map((file) => this.project.workspace.original(file)));
    return texts.some((text) => text?.includes(words));
  }

  /** Runs one iteration of each benchmark. Sub-benchmarks get the locks of their whole function, and share its cost. */
  private async glance(entry: Package, earlier: Benchmark[]): Promise<Benchmark[]> {
    const { budget } = this.options;
    const target = { package: entry, derived: false };
    await this.marked.prepare([target]);
    const binaries = this.marked.binariesOf(target);
    if ('error' in binaries) this.unbuilt.set(entry, binaries.error);
    const patterns = [...(await listBenchmarks(this.marked, target, this.options.bench, budget.limitOfOneRun))];
    const leads: Benchmark[] = [];
    for (const [done, [top, pattern]] of patterns.entries()) {
      this.project.onProgress({ stage: 'profile', detail: `finding ${top}`, done, total: patterns.length });
      const foundAny = [...earlier, ...leads].some(({ sections }) => sections.size > 0);
      if (budget.left < (foundAny ? budget.seconds * RESERVE : 0)) {
        this.skipped.push(skipped({ ...target, name: top }, OUT_OF_TIME));
        continue;
      }
      const once = await budget.charge(
        runBenchmarks(this.marked, target, { ...this.request, pattern, benchtime: '1x' }),
      );
      if (once.failure) this.skipped.push(skipped({ ...target, name: top }, `${once.failure} without any patch`));
      const timed = sum([...once.results.values()].map(({ nsPerOp }) => nsPerOp));
      for (const [name, { nsPerOp }] of once.results) {
        const roundMs = Math.ceil(Math.min((ROUND.iterations * nsPerOp) / 1e6, ROUND.maxMs));
        const seconds = (once.seconds * nsPerOp) / timed;
        leads.push({ ...target, name, roundMs, seconds, ...this.marks.reachIn(once.stderr) });
      }
    }
    return leads;
  }

  /** Go's search for b.N runs away when most of the work is done with the timer stopped. */
  private patienceFor(seconds: number): number {
    const { budget } = this.options;
    const patience = Math.max(PATIENCE.seconds, PATIENCE.shareOfBudget * budget.seconds, PATIENCE.factor * seconds);
    return Math.min(patience, budget.limitOfOneRun);
  }

  /** `seconds` is what an earlier, similar run took. */
  private async tryOut(pace: Pace, seconds: number): Promise<Benchmark | undefined> {
    const { budget } = this.options;
    const limitSeconds = this.patienceFor(seconds);
    const run = await budget.charge(runOne(this.marked, pace, { ...this.request, limitSeconds }));
    if (pace.derived && !run.stderr.includes(DERIVED_MARK)) return undefined;
    if (!run.timing) {
      const when = pace.derived ? 'when run in parallel' : 'without any patch';
      return void this.skipped.push(skipped(pace, `${run.failure} ${when}`));
    }
    const benchmark = { ...pace, ...this.marks.reachIn(run.stderr), seconds: run.seconds };
    return this.withoutSearch(benchmark, run.timing.nsPerOp);
  }

  /**
   * Gives a count of iterations to a benchmark whose set-up makes the search for b.N costly. RunParallel needs that
   * search, unless iterations are slow: without it, it deals them out one by one, from a counter that is contended.
   */
  private async withoutSearch(benchmark: Benchmark, nsPerOp: number): Promise<Benchmark> {
    const isCostly = benchmark.seconds * 1000 > COSTLY_SEARCH * roundLength(benchmark, this.options.cpus);
    const mayRunParallel = benchmark.derived || (await this.testsMention(benchmark.package, 'RunParallel'));
    if (!isCostly || (mayRunParallel && nsPerOp < SLOW_ITERATION_NS)) return benchmark;
    const counted = { ...benchmark, nsPerOp };
    const request = { ...this.request, limitSeconds: Math.max(benchmark.seconds, 1) };
    const { timing, seconds } = await this.options.budget.charge(runOne(this.marked, counted, request));
    return timing && seconds < benchmark.seconds / 2 ? { ...counted, seconds } : benchmark;
  }

  /** Adds the benchmark, and its parallel variant if that passes, and does not race, on the unpatched code. */
  private async follow({ name, roundMs, package: entry, seconds }: Benchmark): Promise<void> {
    const original = await this.tryOut({ name, roundMs, package: entry, derived: false }, seconds);
    if (original) this.benchmarks.push(original);
    const target = { package: entry, derived: true };
    if (!original?.mutexes.size || !(await this.hasVariants(target))) return;
    const variant = await this.tryOut({ ...target, name, roundMs }, original.seconds);
    if (!variant) return;
    original.serial = true;
    const failure = await this.underRaceDetector(variant);
    if (failure === undefined) this.benchmarks.push(variant);
    else this.skipped.push(skipped(variant, `${failure} when run in parallel`));
  }

  private async hasVariants(target: Target): Promise<boolean> {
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
    // A count of iterations is kept for a benchmark with costly set-up, which is far costlier here.
    const pace = {
      ...variant,
      roundMs: RACE_CHECK.ms,
      nsPerOp: variant.nsPerOp && variant.nsPerOp * RACE_CHECK.slowdown,
    };
    const run = runOne(this.racing, pace, { ...this.request, cpus: RACE_CHECK.cpus });
    return (await this.options.budget.charge(run)).failure;
  }
}
