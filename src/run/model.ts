// What verification and measurement yield: plain data that survives JSON.

export interface Sides<T> {
  before: T;
  after: T;
}

export interface Interval {
  low: number;
  high: number;
}

/** One benchmark at one core count. */
export interface Row {
  /** Import path. */
  package: string;
  /** `BenchmarkGet` or `BenchmarkGet/small`, without the `-2` suffix. A derived row has its serial benchmark's name. */
  benchmark: string;
  cpus: number;
  /** gocc made this row by running the serial benchmark's loop under `RunParallel`. */
  derived: boolean;
  /** The ids of the patched mutexes that the benchmark was seen to lock. */
  mutexes: string[];
  /** Time before over time after: the Hodges-Lehmann estimate over the paired rounds. */
  speedup: number;
  /** The 95% confidence interval of the speedup, not corrected for the number of rows. */
  interval: Interval;
  /** Of the two-sided Wilcoxon signed-rank test, after Holm's correction for the number of rows. */
  pValue: number;
  /**
   * `pValue` is below the level, and the speedup differs from 1 by the minimum effect. True for losses too, and false
   * for a small gain that does not depend on elision.
   */
  significant: boolean;
  /** Pairs of rounds. */
  rounds: number;
  /** Medians. */
  nsPerOp: Sides<number>;
  bytesPerOp: Sides<number>;
  allocsPerOp: Sides<number>;
}

export interface SkippedBenchmark {
  package: string;
  benchmark: string;
  /** It is the derived parallel variant that was discarded. */
  derived: boolean;
  /** Reads on from the name, as in `races when run in parallel`. May quote the repository's output. */
  reason: string;
}

export type CheckName = 'build' | 'vet' | 'test' | 'race';

export interface Check {
  name: CheckName;
  /** `failed` means that the patch brought new failures. */
  status: 'passed' | 'failed' | 'skipped';
  /** How many packages it covered. */
  packages: number;
  /** Failures and findings that only the patched code has, one line each. */
  newFailures: string[];
  /** Those that the code already had. They do not count against the patch. */
  oldFailures: string[];
  /** Tests that both passed and failed on the same code. */
  flaky: string[];
  /** Why it was skipped. */
  note?: string;
}

export interface Machine {
  cpu: string;
  cores: number;
  /** `go1.22.1`. */
  goVersion: string;
  /** `linux/amd64`. */
  platform: string;
  rtm: boolean;
  sandboxed: boolean;
  /** The test binaries ran under this command, such as an emulator, so the timings say nothing about hardware. */
  wrapper?: string[];
}
