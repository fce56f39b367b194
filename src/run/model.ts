// What verification and measurement yield: plain data that survives JSON.

/** What a benchmark that gocc made from a test times. */
export interface GeneratedLabel {
  /** The test or example that built the receiver and the arguments, as in `TestCache/small`. */
  test: string;
  /** `(*Cache).Get`. */
  call: string;
  /**
   * `parallel` runs a candidate's section on all cores. The others are guards: the same call on one goroutine, the same
   * call with a writer mixed in, and another reader of the mutex.
   */
  role: 'parallel' | 'serial' | 'mixed' | 'reader';
  /** How many different lists of arguments it takes in turn. */
  inputs: number;
  /** For `mixed`: the call that writes, and how many reads come between two writes. */
  writer?: string;
  readsPerWrite?: number;
}

export interface SkippedBenchmark {
  package: string;
  benchmark: string;
  /** It is the derived parallel variant that was discarded. */
  derived: boolean;
  /** It is a call that gocc could not make a benchmark of, or a test that it could not use for one. */
  generated?: boolean;
  /** The ids of the mutexes that it was seen to lock. Absent when that is not known. */
  mutexes?: string[];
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
  /** For `test` and `race`: how many tests passed with the patch. Subtests are not counted. */
  testsPassed?: number;
  /** The tests that could not run even without the patch, and for `build` the packages left out: a line for each cause. */
  notRun?: string[];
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
