import type { Strategy } from '../analysis/model.js';

/** One mutex to rewrite, and which of its sections to elide. */
export interface Choice {
  mutex: string;
  strategy: Strategy;
  sections: string[];
}

export interface FileChange {
  /** Relative to the analysed directory. */
  file: string;
  /** Absent for a new file. */
  before?: string;
  /** Absent for a deleted file. */
  after?: string;
}

export interface Patch {
  changes: FileChange[];
  /** What `git apply` takes. Empty when nothing changes. */
  diff: string;
}
