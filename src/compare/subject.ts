// What is timed, and the version of the code that it is timed on. The rounds know nothing else of Go or of processes.

import type { Row, Sides } from './model.js';

/** What one launch times: a benchmark at one core count, or the workload. */
export interface Subject extends Pick<
  Row,
  'package' | 'benchmark' | 'cpus' | 'derived' | 'generated' | 'test' | 'readsPerWrite'
> {
  /** The workload has one row for each figure that it prints, and is taken to run all of the code. */
  isWorkload: boolean;
  /** Its timed work runs on one goroutine, or gocc made it to look for a loss. */
  isGuardOnly: boolean;
  /** The ids of the mutexes and sections that it was seen to lock. */
  mutexes: ReadonlySet<string>;
  sections: ReadonlySet<string>;
  /** A guess at the time of one launch. */
  seconds: number;
}

/** One figure from one launch. */
export interface Reading {
  name: string;
  unit: string;
  value: number;
  iterations: number;
  bytesPerOp: number;
  allocsPerOp: number;
}

export interface Launch {
  /** Empty if it failed. */
  readings: Reading[];
  /** Reads on from the subject's name. */
  failure?: string;
  /** It was ended at a limit. */
  stopped?: boolean;
  seconds: number;
}

/** One version of the code. */
export interface Program {
  /** Builds what is missing, in this many orders of its functions. */
  prepare(subjects: Subject[], layouts: number): Promise<void>;
  launch(subject: Subject, layout: number): Promise<Launch>;
}

/** The rounds behind one row. */
export interface Series {
  subject: Subject;
  pairs: Sides<Reading>[];
  /** The time that they took. */
  seconds: number;
}
