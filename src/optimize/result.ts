// The result of `optimize`: plain data that survives JSON. Every report is made from it alone.

import type { Analysis, Strategy } from '../analysis/model.js';
import type { Check, Machine, Row, Sides, SkippedBenchmark } from '../run/model.js';
import type { Ranking } from '../profile/ranking.js';
import type { Choice } from '../edit/patch.js';

export type { Check, CheckName, Interval, Machine, Row, Sides, SkippedBenchmark } from '../run/model.js';

export type OptimizeVerdict = 'faster' | 'no-candidates' | 'no-benchmarks' | 'no-gain' | 'regressed' | 'checks-failed';

export type DropCause =
  /** Its patch broke the build, vet or a test. */
  | 'checks-failed'
  /** Its patch made a benchmark significantly slower than the tolerance allows. */
  | 'regressed'
  /** No benchmark that locks it got faster. */
  | 'no-gain'
  /** No benchmark runs its eligible sections. */
  | 'no-benchmark'
  /** Only `htm` applies, and the measuring CPU has no RTM: not measured. */
  | 'needs-rtm'
  /** The other strategy measured better. */
  | 'other-strategy-better';

/** A hot, eligible mutex that is not in the diff, or not with this strategy. */
export interface Dropped extends Choice {
  cause: DropCause;
  /** The new failures, for `checks-failed`. May quote the repository's output. */
  failures: string[];
  /** The rows that decided it, from the rounds in which it was still patched. */
  rows: Row[];
}

/** A benchmark for the user to fill in. */
export interface Skeleton {
  /** Relative to the analysed directory. No such file exists yet. */
  file: string;
  source: string;
}

/** The settings in force, for the report's method line and for the command that reproduces it. */
export interface Method {
  strategy: 'auto' | Strategy;
  bench: string;
  cpus: number[];
  tests: boolean;
  tags: string[];
  allowExported: boolean;
  include: string[];
  exclude: string[];
  budgetSeconds: number;
  tolerance: number;
  minEffect: number;
  minSpeedup: number;
  /** The level of the rank test, over all rows together. */
  alpha: number;
}

export interface OptimizeResult {
  version: 1;
  verdict: OptimizeVerdict;
  /**
   * For `faster`, the confirming rounds of exactly `diff`. For `no-gain` and `regressed`, the last patch that was
   * measured. Sorted by package, benchmark, derived and cpus, so a derived row follows its serial one.
   */
  rows: Row[];
  /** Empty unless the verdict is `faster`. Equal to `rewrite(analysis, choices).diff`. */
  diff: string;
  /** Empty unless the verdict is `faster`. */
  choices: Choice[];
  /** Whether the gain justifies a pull request, and if the verdict is `faster` and it does not, why not. */
  pullRequest: { justified: true } | { justified: false; why: 'not-faster' | 'test-code-only' | 'below-min-speedup' };
  /** The geometric mean of the speedups of all rows, losses included. Absent with no rows. */
  geomean?: number;
  dropped: Dropped[];
  /** Those of `diff`, or of the last patch that was verified. Empty when none was. */
  checks: Check[];
  skippedBenchmarks: SkippedBenchmark[];
  /** For `no-benchmarks`. */
  skeleton?: Skeleton;
  /** The samples behind `rows` in Go's benchmark format: saved as two files, benchstat compares them. */
  raw: Sides<string>;
  /** Sections and mutexes by the ids in `choices`, `dropped` and `ranking`, with the reasons for those left alone. */
  analysis: Analysis;
  ranking: Ranking;
  machine: Machine;
  method: Method;
  /** Anything else that limited the run, one sentence each. */
  notes: string[];
  seconds: number;
}
