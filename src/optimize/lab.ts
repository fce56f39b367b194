// Experiments on sets of choices. Each set is rewritten, verified and built once, however often it is asked for.

import { type Benchmark, type Budget } from '../benchmarks/benchmark.js';
import { Build } from '../benchmarks/build.js';
import { isCrowded } from '../run/machine.js';
import type { Check, SkippedBenchmark } from '../run/model.js';
import type { Row } from '../compare/model.js';
import type { Project } from '../checkout/project.js';
import { costOfRound, pooled, type Rounds, type RoundsPlan, runRounds, type Series } from '../compare/rounds.js';
import { sortSeries, summarize } from '../compare/rows.js';
import { roundsNeeded } from '../compare/statistics.js';
import { Verifier } from '../verify/verify.js';
import type { Choice, Patch } from '../edit/patch.js';
import type { Method } from './result.js';

export interface Comparison {
  rows: Row[];
  /** One for each row. */
  series: Series[];
  skipped: SkippedBenchmark[];
  broken: Rounds['broken'];
}

/** What the search for a patch can ask. */
export interface Experiments {
  verify(choices: Choice[]): Promise<Check[]>;
  /** A quick look at every benchmark that locks one of the mutexes, to find suspects. */
  screen(choices: Choice[]): Promise<Comparison>;
  /** A close look at a few benchmarks, the first above all. `base` is the patch to compare with, often none. */
  examine(base: Choice[], choices: Choice[], benchmarks: Benchmark[]): Promise<Comparison>;
  /** The rounds that are published. None of them had a part in choosing the patch. */
  confirm(choices: Choice[]): Promise<Comparison>;
  /** The same comparison with more rounds of some benchmarks. None of its own rounds is left out. */
  extend(choices: Choice[], comparison: Comparison, benchmarks: Benchmark[]): Promise<Comparison>;
  /** The patch with elision switched off against the patch with it on: one binary, so one layout of the code. */
  control(choices: Choice[], benchmarks: Benchmark[]): Promise<Comparison>;
}

export interface LabOptions extends Pick<Method, 'cpus' | 'minEffect'> {
  /** The most important first. */
  benchmarks: Benchmark[];
  essential: ReadonlySet<Benchmark>;
  budget: Budget;
  rewrite: (choices: Choice[]) => Promise<Patch>;
}

const SCREEN = { purpose: 'choosing', minRounds: 8, maxRounds: 16, precision: 0.06, share: 0.3 };
const EXAMINE = { purpose: 'taking a closer look', minRounds: 16, maxRounds: 48, precision: 0.04, share: 0.15 };
const CONFIRM = {
  purpose: 'confirming',
  minRounds: 16,
  maxRounds: 48,
  precision: 0.03,
  leastShare: 0.3,
  shareOfOthers: 0.25,
};
const EXTEND = { purpose: 'sizing a loss', minRounds: 16, maxRounds: 64, precision: 0.015, share: 0.15 };
const CONTROL = { purpose: 'switching elision off', minRounds: 12, maxRounds: 32, precision: 0.03, share: 0.05 };
const CROWDED =
  'Other programs were using the cores. Goroutines that take turns on a core do not contend for a lock, so a gain may be hidden.';
const LAYOUTS = 4;
/** With less than this, more layouts would cost more in linking than the rounds do. */
const SECONDS_FOR_LAYOUTS = 30;

export class Lab implements Experiments {
  private readonly verifier: Verifier;
  private readonly patches = new Map<string, Promise<Patch>>();
  private readonly checks = new Map<string, Promise<Check[]>>();
  private readonly builds = new Map<string, Promise<Build>>();

  constructor(
    private readonly project: Project,
    private readonly options: LabOptions,
  ) {
    this.verifier = new Verifier(project);
  }

  patch(choices: Choice[]): Promise<Patch> {
    return once(this.patches, choices, async () => {
      if (choices.length === 0) return { changes: [], diff: '' };
      this.project.onProgress({ stage: 'rewrite', detail: choices.map((choice) => choice.mutex).join(', ') });
      const patch = await this.options.rewrite(choices);
      await this.project.workspace.checkCurrent(patch.changes);
      return patch;
    });
  }

  verify(choices: Choice[]): Promise<Check[]> {
    return once(this.checks, choices, async () => this.verifier.verify((await this.patch(choices)).changes));
  }

  async screen(choices: Choice[]): Promise<Comparison> {
    const plan = { ...SCREEN, seconds: SCREEN.share * this.options.budget.left };
    return this.compare(choices, [await this.run([], choices, this.reaching(choices), plan)]);
  }

  async examine(base: Choice[], choices: Choice[], benchmarks: Benchmark[]): Promise<Comparison> {
    const plan = { ...EXAMINE, seconds: EXAMINE.share * this.options.budget.left };
    return this.compare(choices, [await this.run(base, choices, benchmarks, plan, new Set(benchmarks.slice(0, 1)))]);
  }

  async confirm(choices: Choice[]): Promise<Comparison> {
    const { budget, benchmarks, cpus } = this.options;
    const reaching = this.reaching(choices);
    const affected = this.project.affectedBy((await this.patch(choices)).changes.map((change) => change.file));
    const others = benchmarks.filter((b) => !b.derived && !reaching.includes(b) && affected.includes(b.package));
    const needed = roundsNeeded((reaching.length + others.length) * cpus.length);
    const minRounds = Math.max(CONFIRM.minRounds, needed + (needed % 2));

    const seconds = Math.max(budget.left, CONFIRM.leastShare * budget.seconds);
    const spare = Math.max(seconds - minRounds * costOfRound(reaching, cpus), 0);
    const forOthers = Math.min(spare, CONFIRM.shareOfOthers * seconds, minRounds * costOfRound(others, cpus));
    const leftAtEnd = budget.left - seconds;
    const first = await this.run([], choices, reaching, { ...CONFIRM, minRounds, seconds: seconds - forOthers });
    const rest = { ...CONFIRM, minRounds, maxRounds: minRounds, seconds: Math.max(budget.left - leftAtEnd, forOthers) };
    return this.compare(choices, [first, await this.run([], choices, others, rest, new Set())]);
  }

  async extend(choices: Choice[], comparison: Comparison, benchmarks: Benchmark[]): Promise<Comparison> {
    const plan = { ...EXTEND, seconds: EXTEND.share * this.options.budget.seconds };
    const more = await this.run([], choices, benchmarks, plan, new Set());
    const series = pooled(comparison.series, more.series);
    return this.compare(choices, [{ ...comparison, series, broken: [...comparison.broken, ...more.broken] }]);
  }

  async control(choices: Choice[], benchmarks: Benchmark[]): Promise<Comparison> {
    const plan = { ...CONTROL, control: true, seconds: CONTROL.share * this.options.budget.seconds };
    return this.compare(choices, [await this.run(choices, choices, benchmarks, plan, new Set(benchmarks))]);
  }

  private reaching(choices: Choice[]): Benchmark[] {
    return this.options.benchmarks.filter(({ mutexes }) => choices.some((choice) => mutexes.has(choice.mutex)));
  }

  private build(choices: Choice[]): Promise<Build> {
    const layouts = this.options.budget.seconds >= SECONDS_FOR_LAYOUTS ? LAYOUTS : 1;
    return once(
      this.builds,
      choices,
      async () => new Build(this.project, (await this.patch(choices)).changes, { layouts }),
    );
  }

  private async run(
    base: Choice[],
    choices: Choice[],
    benchmarks: Benchmark[],
    plan: Omit<RoundsPlan, 'cpus' | 'essential'>,
    essential = this.options.essential,
  ): Promise<Rounds> {
    if (benchmarks.length > 0 && (await isCrowded(Math.max(...this.options.cpus)))) this.project.notes.add(CROWDED);
    const builds = { before: await this.build(base), after: await this.build(choices) };
    return runRounds(builds, benchmarks, { ...plan, cpus: this.options.cpus, essential }, this.options.budget);
  }

  private compare(choices: Choice[], parts: Rounds[]): Comparison {
    const series = sortSeries(parts.flatMap((part) => part.series));
    const patched = choices.map((choice) => choice.mutex);
    return {
      rows: summarize(series, patched, this.options.minEffect),
      series,
      skipped: parts.flatMap((part) => part.skipped),
      broken: parts.flatMap((part) => part.broken),
    };
  }
}

function once<T>(cache: Map<string, T>, choices: Choice[], make: () => T): T {
  const key = JSON.stringify(choices);
  const value = cache.get(key) ?? make();
  cache.set(key, value);
  return value;
}
