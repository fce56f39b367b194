// Chooses the patch by experiment: drops each mutex that fails a check, causes a loss or gains nothing, keeps the
// better strategy, and confirms what is left on new rounds.

import type { Benchmark } from '../benchmarks/benchmark.js';
import type { Check } from '../run/model.js';
import type { Row } from '../compare/model.js';
import { isGain, meanSpeedup } from '../compare/rows.js';
import { ALPHA } from '../compare/statistics.js';
import { passed } from '../verify/verify.js';
import type { Choice } from '../edit/patch.js';
import { isRunBy } from './candidates.js';
import type { Comparison, Experiments } from './lab.js';
import type { DropCause, Dropped, Method, OptimizeVerdict } from './result.js';

export interface Finding {
  verdict: Exclude<OptimizeVerdict, 'no-candidates'>;
  /** Empty unless the verdict is `faster`. */
  choices: Choice[];
  comparison?: Comparison;
  checks: Check[];
  dropped: Dropped[];
  notes: string[];
}

type Thresholds = Pick<Method, 'tolerance' | 'worstCaseTolerance' | 'minEffect'>;

/** A mutex has to show its worth on this many of its best benchmarks. */
const BEST_BENCHMARKS = 3;
/** A patch moves the loops of the functions that it changes. A gain below this could come from that alone. */
const BEYOND_LAYOUT = 1.5;

/** Each plan holds the choices of one strategy. A mutex may be in both. */
export function search(lab: Experiments, plans: Choice[][], thresholds: Thresholds): Promise<Finding> {
  return new Search(lab, thresholds).run(plans);
}

class Search {
  private readonly dropped: Dropped[] = [];
  /** The rounds to show if no patch is left: those that showed a loss, or else the last. */
  private evidence?: Comparison;
  private checks: Check[] = [];
  private unexplained: Row[] = [];

  constructor(
    private readonly lab: Experiments,
    private readonly thresholds: Thresholds,
  ) {}

  async run(plans: Choice[][]): Promise<Finding> {
    const survivors = new Map<Choice, Row[]>();
    for (const plan of plans) for (const [choice, rows] of await this.screen(plan)) survivors.set(choice, rows);
    let choices = this.betterStrategies(survivors);

    while ((choices = await this.verified(choices)).length > 0) {
      const comparison = await this.withLossesSized(choices, await this.lab.confirm(choices));
      this.evidence = comparison;
      const rest = await this.withoutHarm(choices, comparison);
      if (rest.length < choices.length) {
        choices = rest;
        continue;
      }
      this.evidence = await this.controlled(choices, comparison);
      if (benchmarksWhere(this.evidence, isGain).some((benchmark) => choices.some((c) => isRunBy(c, [benchmark])))) {
        return this.conclude('faster', choices);
      }
      for (const choice of choices) this.drop(choice, 'no-gain', rowsOf(choice, this.evidence));
      break;
    }
    const causes = new Set(this.dropped.map(({ cause }) => cause));
    if (causes.has('regressed')) return this.conclude('regressed', []);
    if (causes.has('no-gain')) return this.conclude('no-gain', []);
    return this.conclude(causes.has('checks-failed') ? 'checks-failed' : 'no-benchmarks', []);
  }

  private conclude(verdict: Finding['verdict'], choices: Choice[]): Finding {
    const bystanders = (this.evidence?.rows ?? []).filter((row) => row.significant && !isTouched(row));
    const namesOf = (rows: Row[]): string[] => [...new Set(rows.map((row) => row.benchmark))];
    const notes = [
      ...namesOf(bystanders).map(
        (name) => `${name} runs no patched code, so its change is put down to where its code and data lie in memory.`,
      ),
      ...namesOf(this.unexplained).map(
        (name) => `A small gain of ${name} is not counted, because switching elision off did not clearly undo it.`,
      ),
    ];
    return { verdict, choices, comparison: this.evidence, checks: this.checks, dropped: this.dropped, notes };
  }

  /** A small gain stays significant only if switching elision off takes it away again. */
  private async controlled(choices: Choice[], comparison: Comparison): Promise<Comparison> {
    const isInDoubt = (row: Row): boolean => isGain(row) && row.mutexes.length > 0 && row.interval.low < BEYOND_LAYOUT;
    const benchmarks = benchmarksWhere(comparison, isInDoubt, (a, b) => b.speedup - a.speedup);
    if (benchmarks.length === 0) return comparison;
    const control = await this.lab.control(choices, benchmarks);
    // The size of the gain is already known, so half the least effect will do to show its cause.
    const explained = control.rows.filter(
      (row) => row.interval.low > 1 && row.speedup >= 1 + this.thresholds.minEffect / 2,
    );
    this.unexplained = comparison.rows.filter(
      (row) => isInDoubt(row) && !explained.some((other) => isSameRow(other, row)),
    );
    const rows = comparison.rows.map((row) => (this.unexplained.includes(row) ? { ...row, significant: false } : row));
    return { ...comparison, rows };
  }

  private drop(choice: Choice, cause: DropCause, rows: Row[], failures: string[] = []): void {
    this.dropped.push({ ...choice, cause, rows, failures });
  }

  /** Halves a failing patch until the mutexes to blame are alone. What is returned has passed as a whole. */
  private async verified(choices: Choice[]): Promise<Choice[]> {
    let accepted: Choice[] = [];
    const admit = async (group: Choice[]): Promise<void> => {
      const checks = await this.lab.verify([...accepted, ...group]);
      if (passed(checks) || accepted.length === 0) this.checks = checks;
      if (passed(checks)) {
        accepted = [...accepted, ...group];
      } else if (group.length > 1) {
        await admit(group.slice(0, group.length >> 1));
        await admit(group.slice(group.length >> 1));
      } else {
        const failures = checks.flatMap((check) => check.newFailures);
        for (const choice of group) this.drop(choice, 'checks-failed', [], failures);
      }
    };
    if (choices.length > 0) await admit(choices);
    return accepted;
  }

  /** The choices of a plan that gain something and harm nothing, each with the rows that it is in. */
  private async screen(plan: Choice[]): Promise<Map<Choice, Row[]>> {
    let choices = plan;
    while ((choices = await this.verified(choices)).length > 0) {
      const comparison = await this.lab.screen(choices);
      if (!this.dropped.some(({ cause }) => cause === 'regressed')) this.evidence = comparison;
      // Among many rows some look bad by chance, so a loss has to show again before it costs a mutex its place.
      const looksLost = (row: Row): boolean => row.speedup < this.floorOf(row);
      const suspects = benchmarksWhere(comparison, looksLost, (a, b) => a.speedup - b.speedup);
      const second =
        suspects.length > 0 && comparison.broken.length === 0
          ? await this.withLossesSized(choices, await this.lab.examine([], choices, suspects))
          : comparison;
      const rest = await this.withoutHarm(choices, second);
      if (rest.length === choices.length) return this.gainful(choices, comparison);
      this.evidence = overlay(comparison, second);
      choices = rest;
    }
    return new Map();
  }

  private floorOf(row: Row): number {
    return 1 - (row.derived ? this.thresholds.worstCaseTolerance : this.thresholds.tolerance);
  }

  private isLoss(row: Row): boolean {
    return row.pValue < ALPHA && row.speedup < this.floorOf(row) && isTouched(row);
  }

  /** Noise can push a loss of 2% past the tolerance. Where the interval leaves that open, more rounds decide. */
  private async withLossesSized(choices: Choice[], comparison: Comparison): Promise<Comparison> {
    const mayBeTolerable = (row: Row): boolean => this.isLoss(row) && row.interval.high >= this.floorOf(row);
    const benchmarks = benchmarksWhere(comparison, mayBeTolerable);
    return benchmarks.length > 0 ? this.lab.extend(choices, comparison, benchmarks) : comparison;
  }

  private looksGained(row: Row): boolean {
    return row.interval.low > 1 && row.speedup >= 1 + this.thresholds.minEffect;
  }

  /** Drops at least one choice if the comparison shows a loss or a broken benchmark. */
  private async withoutHarm(choices: Choice[], comparison: Comparison): Promise<Choice[]> {
    const harmed = [
      ...comparison.broken.map(({ benchmark }) => benchmark),
      ...benchmarksWhere(comparison, (row) => this.isLoss(row)),
    ];
    if (harmed.length === 0) return choices;
    const suspectsOf = (benchmark: Benchmark): Choice[] => {
      const locked = choices.filter((choice) => benchmark.mutexes.has(choice.mutex));
      return locked.length > 0 ? locked : choices;
    };
    const guilty = new Set<Choice>();
    const convict = (choice: Choice, evidence: Comparison, benchmarks: Benchmark[]): void => {
      const rows = rowsFor(benchmarks, evidence).filter((row) => this.isLoss(row));
      const broken = evidence.broken.filter(({ benchmark }) => benchmarks.includes(benchmark));
      const failures = broken.map(({ benchmark, failure }) => `${benchmark.name} ${failure}`);
      if (rows.length + failures.length === 0) return;
      guilty.add(choice);
      this.drop(choice, failures.length > 0 ? 'checks-failed' : 'regressed', rows, failures);
    };

    for (const choice of choices) {
      convict(
        choice,
        comparison,
        harmed.filter((b) => suspectsOf(b).every((suspect) => suspect === choice)),
      );
    }
    const unexplained = harmed.filter((benchmark) => !suspectsOf(benchmark).some((suspect) => guilty.has(suspect)));
    const alone = new Map<Choice, number>();
    for (const choice of choices) {
      const benchmarks = unexplained.filter((benchmark) => suspectsOf(benchmark).includes(choice));
      if (benchmarks.length === 0) continue;
      const own = await this.lab.examine([], [choice], benchmarks);
      alone.set(choice, meanSpeedup(own.rows) ?? 0);
      convict(choice, own, benchmarks);
    }
    // Small losses can add up to one that no single mutex causes. The one that does worst alone goes first.
    const [worst] = [...alone].sort(([, a], [, b]) => a - b);
    if (guilty.size === 0 && worst) convict(worst[0], comparison, unexplained);
    return choices.filter((choice) => !guilty.has(choice));
  }

  private async gainful(choices: Choice[], comparison: Comparison): Promise<Map<Choice, Row[]>> {
    const kept = new Map(choices.map((choice) => [choice, rowsOf(choice, comparison)]));
    const reject = (choice: Choice, rows: Row[]): void => {
      kept.delete(choice);
      this.drop(choice, rows.length > 0 ? 'no-gain' : 'no-benchmark', rows);
    };
    for (const [choice, rows] of kept) if (!rows.some((row) => this.looksGained(row))) reject(choice, rows);

    // A mutex that only shares a faster benchmark with another has to show that the patch is slower without it.
    for (const [choice, rows] of [...kept].reverse()) {
      const others = [...kept.keys()].filter((other) => other !== choice);
      const gains = rows.filter((row) => this.looksGained(row));
      if (gains.some((row) => !others.some((other) => row.mutexes.includes(other.mutex)))) continue;
      const best = benchmarksWhere(
        comparison,
        (row) => gains.includes(row),
        (a, b) => b.speedup - a.speedup,
      );
      const running = best.filter((benchmark) => isRunBy(choice, [benchmark]));
      const benchmarks = (running.length > 0 ? running : best).slice(0, BEST_BENCHMARKS);
      const own = await this.lab.examine(others, [...kept.keys()], benchmarks);
      if (!own.rows.some((row) => this.looksGained(row))) reject(choice, own.rows);
    }
    return kept;
  }

  private betterStrategies(survivors: Map<Choice, Row[]>): Choice[] {
    const kept = new Map<string, Choice>();
    for (const [choice, rows] of survivors) {
      const rival = kept.get(choice.mutex);
      const rivalRows = (rival && survivors.get(rival)) ?? [];
      const score = (own: Row[], other: Row[]): number =>
        meanSpeedup(own.filter((row) => other.some((entry) => isSameRow(entry, row)))) ?? 0;
      if (rival && score(rows, rivalRows) <= score(rivalRows, rows)) {
        this.drop(choice, 'other-strategy-better', rows);
      } else {
        if (rival) this.drop(rival, 'other-strategy-better', rivalRows);
        kept.set(choice.mutex, choice);
      }
    }
    return [...kept.values()];
  }
}

/** A patch reaches a benchmark through a lock that it takes, or through the size of a value that holds a mutex. */
function isTouched(row: Row): boolean {
  const { bytesPerOp, allocsPerOp } = row;
  return row.mutexes.length > 0 || bytesPerOp.after > bytesPerOp.before || allocsPerOp.after > allocsPerOp.before;
}

function isSameRow(a: Row, b: Row): boolean {
  return a.package === b.package && a.benchmark === b.benchmark && a.derived === b.derived && a.cpus === b.cpus;
}

function rowsOf(choice: Choice, { rows }: Comparison): Row[] {
  return rows.filter((row) => row.mutexes.includes(choice.mutex));
}

function rowsFor(benchmarks: Benchmark[], { rows, series }: Comparison): Row[] {
  return rows.filter((_, index) => benchmarks.some((benchmark) => benchmark === series[index]?.benchmark));
}

function benchmarksWhere(
  { rows, series }: Comparison,
  test: (row: Row) => boolean,
  order?: (a: Row, b: Row) => number,
): Benchmark[] {
  const matching = order ? rows.filter(test).sort(order) : rows.filter(test);
  return [...new Set(matching.flatMap((row) => series[rows.indexOf(row)]?.benchmark ?? []))];
}

/** The first comparison, with the rows that the second measured again in place of its own. */
function overlay(first: Comparison, second: Comparison): Comparison {
  const again = first.rows.map((row) => second.rows.findIndex((other) => isSameRow(other, row)));
  return {
    ...first,
    rows: first.rows.map((row, index) => second.rows[again[index] ?? -1] ?? row),
    series: first.series.map((series, index) => second.series[again[index] ?? -1] ?? series),
  };
}
