// A first look at the unpatched code's benchmarks: which exist, which locks they take, what a round costs, and which
// can run in parallel.

import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { decodeProfile, MAX_PROFILE_BYTES, type Profile } from '../profile/pprof.js';
import { UserError } from '../support/errors.js';
import { exactPattern, splitPattern } from './benchmark-format.js';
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
import { causeIn } from './findings.js';
import type { Marks } from './marks.js';
import type { SkippedBenchmark } from './model.js';
import { excerpt } from './process.js';
import type { Package, Project } from './project.js';
import { raceDetectorWorks } from './race.js';

/** A round is long enough for some iterations of a slow benchmark. */
const ROUND = { maxMs: 200, iterations: 12 };
const PATIENCE = { seconds: 5, factor: 20 };
/** A run that takes this many times its round's length spends most of that in set-up. */
const COSTLY_SEARCH = 8;
const SLOW_ITERATION_NS = 2000;
const RACE_CHECK = { cpus: 4, ms: 40 };
const PROFILE = { shareOfBudget: 0.05, mostOfBudget: 0.08, minMs: 200, maxMs: 600 };
/** The survey stops when only this much of the budget is left. */
const RESERVE = 0.6;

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

  private constructor(
    private readonly project: Project,
    private readonly marks: Marks,
    private readonly options: SurveyOptions,
  ) {
    this.marked = new Build(project, marks.changes, { stage: 'profile' });
  }

  /** Takes the packages in the order given, so those that matter most should come first. */
  static async take(project: Project, marks: Marks, packages: Package[], options: SurveyOptions): Promise<Survey> {
    const survey = new Survey(project, marks, options);
    for (const entry of packages) {
      if (!(await survey.testsMention(entry, 'func Benchmark'))) continue;
      await survey.visit({ package: entry, derived: false });
      await survey.derive({ package: entry, derived: true });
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
      const request = { ...this.request, flags: [`cpuprofile=${path}`] };
      const run = await budget.charge(runOne(this.marked, { ...benchmark, roundMs }, request));
      const profile = run.timing && (await readRecorded(path, benchmark.name));
      if (profile) profiles.set(benchmark, profile);
    }
    return profiles;
  }

  private get request(): { cpus: number; limitSeconds: number } {
    return { cpus: this.options.cpus, limitSeconds: this.options.budget.limitOfOneRun };
  }

  private get outOfTime(): boolean {
    const { budget } = this.options;
    return budget.left < budget.seconds * RESERVE && this.benchmarks.some(({ sections }) => sections.size > 0);
  }

  private async testsMention({ testFiles }: Package, words: string): Promise<boolean> {
    const texts = await Promise.all(testFiles.map((file) => this.project.workspace.original(file)));
    return texts.some((text) => text?.includes(words));
  }

  private async visit(target: Target): Promise<void> {
    const { budget } = this.options;
    await this.marked.prepare([target]);
    const patterns = [...(await this.list(target))];
    for (const [done, [top, pattern]] of patterns.entries()) {
      this.project.onProgress({ stage: 'profile', detail: `trying ${top}`, done, total: patterns.length });
      if (this.outOfTime || budget.left < 0) {
        this.skipped.push(skipped({ ...target, name: top }, OUT_OF_TIME));
        continue;
      }
      const once = await budget.charge(
        runBenchmarks(this.marked, target, { ...this.request, pattern, benchtime: '1x' }),
      );
      if (once.failure) this.skipped.push(skipped({ ...target, name: top }, `${once.failure} without any patch`));
      for (const [name, { nsPerOp }] of once.results) {
        const roundMs = Math.ceil(Math.min((ROUND.iterations * nsPerOp) / 1e6, ROUND.maxMs));
        const found = await this.tryOut({ ...target, name, roundMs }, once.seconds);
        if (found) this.benchmarks.push(found);
      }
    }
  }

  /** For each benchmark function that the user's pattern selects, a pattern for its selected sub-benchmarks. */
  private async list(target: Target): Promise<Map<string, string>> {
    const { runner, workspace, notes } = this.project;
    const binaries = this.marked.binariesOf(target);
    const leaveOut = (why: string): Map<string, string> => {
      notes.add(`The benchmarks of ${target.package.importPath} were left out. Its test binary ${why}`);
      return new Map();
    };
    if ('error' in binaries) {
      this.unbuilt.set(target.package, binaries.error);
      return leaveOut(`does not build: ${excerpt(binaries.error, 1)}`);
    }

    const patterns = new Map<string, string>();
    for (const [top, ...below] of splitPattern(this.options.bench)) {
      const where = { cwd: workspace.pathOf(target.package.dir), seconds: this.request.limitSeconds };
      const { ok, stdout, stderr, stopped } = await runner.binary(
        binaries.paths[0] ?? '',
        [`-test.list=${top || '.'}`],
        where,
      );
      if (stderr.includes('invalid regexp')) {
        throw new UserError(
          `The benchmark pattern ${this.options.bench} is not a regular expression that Go accepts.`,
          'Write it as for go test -bench.',
        );
      }
      if (!ok) return leaveOut(stopped ?? `fails: ${causeIn(stderr) || excerpt(stderr + stdout, 1)}`);
      for (const name of stdout.match(/^Benchmark\S*$/gm) ?? []) {
        const pattern = [exactPattern(name), ...below].join('/');
        patterns.set(name, patterns.has(name) ? `${patterns.get(name)}|${pattern}` : pattern);
      }
    }
    return patterns;
  }

  /** `seconds` is what an earlier, similar run took. */
  private async tryOut(pace: Pace, seconds: number): Promise<Benchmark | undefined> {
    if (this.outOfTime) return void this.skipped.push(skipped(pace, OUT_OF_TIME));
    // Go's search for b.N runs away when most of the work is done with the timer stopped.
    const limitSeconds = Math.min(Math.max(PATIENCE.seconds, PATIENCE.factor * seconds), this.request.limitSeconds);
    const run = await this.options.budget.charge(runOne(this.marked, pace, { ...this.request, limitSeconds }));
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

  /** Adds the parallel variants that pass, and do not race, on the unpatched code. */
  private async derive(target: Target): Promise<void> {
    const { project, options } = this;
    const serial = this.benchmarks.filter((entry) => entry.package === target.package && entry.mutexes.size > 0);
    if (serial.length === 0) return;
    await this.marked.prepare([target]);
    const binaries = this.marked.binariesOf(target);
    if ('error' in binaries) {
      const error = excerpt(binaries.error, 1);
      project.notes.add(
        `The parallel variants of the benchmarks of ${target.package.importPath} do not build: ${error}`,
      );
    }
    if ('error' in binaries || binaries.paths.length === 0) return;

    const racing = new Build(project, [], { race: true, stage: 'profile' });
    for (const [done, original] of serial.entries()) {
      const { name, roundMs } = original;
      project.onProgress({ stage: 'profile', detail: `trying ${name} in parallel`, done, total: serial.length });
      const variant = await this.tryOut({ ...target, name, roundMs }, original.seconds);
      if (!variant) continue;
      original.serial = true;
      let failure: string | undefined;
      if (await raceDetectorWorks(project)) {
        await racing.prepare([target]);
        const request = { ...this.request, cpus: RACE_CHECK.cpus };
        ({ failure } = await options.budget.charge(
          runOne(racing, { ...variant, roundMs: RACE_CHECK.ms, nsPerOp: undefined }, request),
        ));
      } else {
        project.notes.add('The derived benchmarks were not checked for races: the race detector does not work here.');
      }
      if (failure === undefined) this.benchmarks.push(variant);
      else this.skipped.push(skipped(variant, `${failure} when run in parallel`));
    }
  }
}

/** The benchmark could have put anything at this path, such as a link to a secret, or a pipe that never ends. */
async function readRecorded(path: string, name: string): Promise<Profile | undefined> {
  const file = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK).catch(
    () => undefined,
  );
  try {
    const status = await file?.stat();
    return file && status?.isFile() && status.size <= MAX_PROFILE_BYTES
      ? decodeProfile(name, await file.readFile())
      : undefined;
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  } finally {
    await file?.close();
  }
}
