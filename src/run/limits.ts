/** What one run of `go` or of a test binary may use. Time and output are always limited, the rest in the sandbox. */
export interface Limits {
  /** For one build, vet or test run, and for one round of a benchmark. */
  seconds: number;
  /** Resident memory of all its processes together. */
  memoryMiB: number;
  processes: number;
  outputMiB: number;
}

export const DEFAULT_LIMITS: Limits = { seconds: 600, memoryMiB: 4096, processes: 256, outputMiB: 32 };
