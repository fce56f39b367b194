// The result of `optimize`: plain data that survives JSON. Every report is made from it alone.

import type { Assumption } from '../analysis/assumptions.js';
import type { Analysis, Choice } from '../analysis/model.js';
import type { Row, Sides } from '../compare/model.js';
import type { Check, Machine, SkippedBenchmark } from '../run/model.js';
import type { Ranking } from '../profile/ranking.js';

export type { Interval, Label, Role, Row, Sides } from '../compare/model.js';
export type { Check, CheckName, Machine, SkippedBenchmark } from '../run/model.js';

/** A note that changes what a result without a gain means. */
export const CROWDED =
  'Other programs were using the cores. Goroutines that take turns on a core do not contend for a lock, so a gain may be hidden.';

export type OptimizeVerdict = 'faster' | 'no-candidates' | 'no-benchmarks' | 'no-gain' | 'regressed' | 'checks-failed';

export type DropCause =
  /** Its patch broke the build, vet or a test. */
  | 'checks-failed'
  /** Its patch made a benchmark significantly slower than the tolerance allows. */
  | 'regressed'
  /** None of its targets got faster. */
  | 'no-gain'
  /** No benchmark runs its sections in parallel. */
  | 'no-benchmark'
  /** Its strategy needs RTM, which the measuring CPU lacks: not measured. */
  | 'needs-rtm'
  /** Its gain could not be told from noise in the time allowed. */
  | 'undecided'
  /** Another strategy was chosen for the same code. This one is the runner-up. */
  | 'other-strategy-better';

/** A hot, eligible mutex that is not in the diff, or not with this strategy. */
export interface Dropped extends Choice {
  cause: DropCause;
  /** The new failures, for `checks-failed`. May quote the repository's output. */
  failures: string[];
  /** The rows that decided it, from the rounds in which it was still patched. */
  rows: Row[];
}

/** What a person has to accept: a loss beside the gain, a change to an exported mutex, or an assumption that is off. */
export type Need = 'loss' | 'exported' | 'no-wait';

/** A verified, measured patch that waits for a person's decision. It is never applied or proposed unasked. */
export interface Offer {
  needs: Need[];
  /** The flags of `gocc optimize` that accept it, such as `['--tolerance', '35']`. */
  flags: string[];
  /** For `loss`: the tolerance that accepts it. 0.35 is 35%. */
  tolerance?: number;
  /** For `loss`: how many of the faster operations win back the time that one slower operation loses. */
  readsPerWrite?: number;
  /** The whole patch, against the unpatched code: it takes the place of the result's `diff`. */
  diff: string;
  /** Those that it adds to the result's `choices`. */
  choices: Choice[];
  rows: Row[];
  checks: Check[];
  skippedGuards: SkippedBenchmark[];
}

/** A patch that was in the code before the run, measured against the code without it. */
export interface EarlierPatch {
  mutex: string;
  strategy: string;
  outcome: 'pays' | 'no-gain' | 'costs' | 'undecided' | 'not-measured';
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
  /** `auto`, `stdlib` or an id. */
  strategy: string;
  bench: string;
  cpus: number[];
  tests: boolean;
  tags: string[];
  allowExported: boolean;
  /** The assumptions in force, if the user named any. */
  assume?: Assumption[];
  include: string[];
  exclude: string[];
  budgetSeconds: number;
  /** The loss that the project's own rows may have. */
  tolerance: number;
  /** That of derived and generated rows. It equals `tolerance` when the user set one. */
  worstCaseTolerance: number;
  /** The user's own command. */
  workload?: string;
  minEffect: number;
  minSpeedup: number;
  /** A row's `pValue` is below this exactly when its interval leaves out 1. */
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
  pullRequest:
    | { justified: true }
    | { justified: false; why: 'not-faster' | 'test-code-only' | 'below-min-speedup' | 'generated-only' };
  /**
   * The data left something open. With `faster`, a guard was skipped or its `loss` is unknown. With `no-gain`, a
   * target may still have a gain.
   */
  undecided: boolean;
  /** The benchmarks that lock a patched mutex and have no row. They are in `skippedBenchmarks` too. */
  skippedGuards: SkippedBenchmark[];
  offers: Offer[];
  earlier: EarlierPatch[];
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
