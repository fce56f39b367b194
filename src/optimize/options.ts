import type { AnalyzeOptions } from '../analysis/model.js';
import type { Limits } from '../run/limits.js';
import type { RankOptions } from '../profile/ranking.js';
import type { Supervision } from '../support/progress.js';

export interface OptimizeOptions extends AnalyzeOptions, RankOptions, Supervision {
  /** `auto`, `stdlib` or a strategy's id. */
  strategy?: string;
  /** The ids of mutexes never to patch. */
  skipMutexes?: string[];
  /** Which benchmarks to run, as for `go test -bench`. */
  bench?: string;
  /** Core counts. By default 1, 2, 4, 8 and on up to what the machine has. */
  cpus?: number[];
  /** The time for profiling and timing benchmarks. Building and testing come on top. */
  budgetSeconds?: number;
  /** A shell command that prints results in Go's benchmark format. It outranks every benchmark. */
  workload?: string;
  /** The loss that any row may show: 0.05 is a speedup of 0.95. Absent, rows that gocc made itself may lose more. */
  tolerance?: number;
  /** The least change that counts as significant: 0.05 is a speedup of 1.05, or its inverse. */
  minEffect?: number;
  /** The least significant speedup that justifies a pull request. */
  minSpeedup?: number;
  /** Run the repository's code in bubblewrap, or fail with a UserError. The module cache is read-only there. */
  sandbox?: boolean;
  limits?: Partial<Limits>;
  /** Run the test binaries and the RTM probe as `[...wrapper, binary, ...arguments]`. Give absolute paths. */
  wrapper?: string[];
  /** Wraps each timed pair of rounds, so that a caller can keep its other work out of them. */
  alone?: <T>(timing: () => Promise<T>) => Promise<T>;
  /** Where the scratch directory is made. It is removed on every way out. By default the system's. */
  tempDir?: string;
  /** A build cache for the sandbox that outlives the run. Never share one between repositories. By default a new one. */
  buildCache?: string;
}

export const OPTIMIZE_DEFAULTS = {
  strategy: 'auto',
  bench: '.',
  budgetSeconds: 360,
  tolerance: 0.05,
  minEffect: 0.05,
  minSpeedup: 1.1,
  sandbox: false,
} as const satisfies OptimizeOptions;
