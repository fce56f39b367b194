export interface FileChange {
  /** Relative to the analysed directory. It leads upwards when the module's root, where the runtime goes, is above. */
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
  /** Where the diff's paths start, such as `..`, when that is not the analysed directory. `git apply` runs there. */
  diffRoot?: string;
  /** What was left undone, and why. */
  notes?: string[];
}
