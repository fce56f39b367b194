// What verification and measurement yield: plain data that survives JSON.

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
