// What a comparison of two versions of the code yields: plain data that survives JSON.

export interface Sides<T> {
  before: T;
  after: T;
}

export interface Interval {
  low: number;
  high: number;
}

/** Named before timing. Only a target's gain counts, and any row's loss does. */
export type Role = 'target' | 'guard';

/** What the interval shows. `unclear` means that it is too wide to tell. */
export type Label = 'faster' | 'slower' | 'same' | 'unclear';

/** Whether a row keeps to its tolerance. */
export type Loss = 'within' | 'beyond' | 'unknown';

/** One benchmark at one core count, or one figure of the workload. */
export interface Row {
  /** Import path. Empty for the workload. */
  package: string;
  /** `BenchmarkGet` or `BenchmarkGet/small`, without the `-2` suffix. A derived row has its serial benchmark's name. */
  benchmark: string;
  cpus: number;
  /** gocc made this row by running the serial benchmark's loop under `RunParallel`. */
  derived: boolean;
  /** gocc made this row from a call in `test`. */
  generated: boolean;
  /** The test or example that a generated row comes from. */
  test?: string;
  /** For a generated row with a writer mixed in. */
  readsPerWrite?: number;
  /** Set on a row that the user's own command printed. Its figures are here, and its `nsPerOp` may be 0. */
  workload?: { unit: string } & Sides<number>;
  role: Role;
  /** The ids of the patched mutexes that the benchmark was seen to lock. */
  mutexes: string[];
  /** Above 1 is better, whatever the unit. It is the ratio of the two figures that the row shows. */
  speedup: number;
  /** The confidence interval of the speedup: 95% for a guard, and wider for a target, the more targets there are. */
  interval: Interval;
  /** Of the test that the interval inverts, with the same correction. */
  pValue: number;
  label: Label;
  /** The label is `faster` or `slower`. */
  significant: boolean;
  /** The loss that this row may have: 0.05 is a speedup of 0.95. */
  tolerance: number;
  loss: Loss;
  /** Set when a launch failed, and later ones did not. It reads on from the benchmark's name. */
  failedLaunch?: string;
  /** Each round is one launch of each side. */
  rounds: number;
  /** Geometric means, without the rounds whose ratios are the most extreme. */
  nsPerOp: Sides<number>;
  /** Medians. */
  bytesPerOp: Sides<number>;
  allocsPerOp: Sides<number>;
}
