// The result of an analysis: plain data that survives JSON. Paths are relative to `Analysis.dir`, with forward slashes.

import type { Assumption } from './assumptions.js';
import type { Warning } from './warnings/model.js';
import type { SectionWork } from './work/model.js';

export type { Assumption };

/** The id of a value in `strategies/list.ts`. */
export type StrategyId = string;
export type LockOp = 'Lock' | 'Unlock' | 'RLock' | 'RUnlock' | 'TryLock' | 'TryRLock';
export type MutexKind = 'Mutex' | 'RWMutex';

/** Lines and columns count from 1, and columns count bytes, as Go's do. */
export interface Position {
  /** Code outside the module is named by import path, as in `container/list/list.go`. */
  file: string;
  line: number;
  column: number;
}

/** UTF-16 offsets into the file's text, a byte-order mark included. */
export interface Span {
  start: number;
  end: number;
}

/** One link in the chain that leads to a cause, such as `calls (*list.List).MoveToFront`. */
export interface Step extends Position {
  text: string;
}

export interface Rejection {
  eligible: false;
  /** An id of `ALL_REASONS`. */
  reason: string;
  /** Reads on from "no, ", as in `it writes shared memory`. */
  message: string;
  chain: Step[];
  /** The whole section is refused, but a proposal copies its read-only paths in front of it. */
  hitPath?: true;
}

export type Verdict = { eligible: true; assumes?: Assumption[] } | Rejection;

/** A call that resolves statically to a method of sync.Mutex or sync.RWMutex. Its position is the method's name. */
export interface Point extends Position {
  op: LockOp;
}

/** A lock or unlock of a section. In a patched section `op` is the operation that the call replaced. */
export interface SectionPoint extends Point {
  call: Span;
}

/** Positioned at its first lock point. */
export interface Section extends Position {
  /** `file:line:column`. */
  id: string;
  /** `(*cache).Get`, `T.Len`, `New`, and `New.func1` for a function literal. */
  function: string;
  /** The lines of the innermost function. */
  functionLines: { first: number; last: number };
  /** Import path. An external test package ends in `_test`. */
  package: string;
  /** The id of its `Mutex`. */
  mutex: string;
  /** The first lock as written, such as `c.mu.Lock`. */
  text: string;
  mode: 'Lock' | 'RLock';
  locks: SectionPoint[];
  unlocks: SectionPoint[];
  /** Inclusive line ranges that run with the lock held, with the lock and unlock calls and where deferred ones run. */
  lines: [number, number][];
  inTestFile: boolean;
  /** What it does under the lock, for advice. */
  work?: SectionWork;
  /** A verdict from each strategy that could apply, in the order of the list. */
  strategies: Record<StrategyId, Verdict>;
  /** Set when gocc has already rewritten it. `Analysis.problems` says whether that patch is still right. */
  patched?: StrategyId;
}

/** The mutexes whose type has to change together: a declaration and every place that it flows to. */
export interface Mutex extends Position {
  /** Unique, and stable while lines move: `example.com/cache.cache.mu`. */
  id: string;
  /** `cache.mu`. */
  name: string;
  kind: MutexKind;
  package: string;
  /** Its declared type is already optilib's. */
  converted: boolean;
  /** Every call on it, in sections or not, test files included. */
  uses: (Point & { function: string; package: string })[];
}

/** A part of an edit's text. The rewriter fills in what depends on the other edits of a patch. */
export type Piece =
  | string
  /** What goes before a name of this package, such as `atomic.`. The file imports it if need be. */
  | { import: string }
  /** A new local variable, numbered if the name is taken. Within one section, one wanted name is one variable. */
  | { local: string; scope: Span }
  /** A new field, method or package-level name, numbered if the package has it. One `key` is one name. */
  | { member: string; key: string };

export interface PlannedEdit extends Span {
  file: string;
  text: Piece[];
  /** It is made only if this section is patched. Without one, every part of the proposal needs it. */
  section?: string;
  /** It goes before the other insertions at its place, as a declaration must. */
  first?: true;
}

/** What to patch: enough to make the same patch again from a new analysis of the same code. */
export interface Choice {
  /** The `id` of the proposal. Without it, the choice means that strategy's proposals for these sections. */
  id?: string;
  mutex: string;
  strategy: StrategyId;
  sections: string[];
}

/** What a proposal takes for itself. Two claims on one `what` clash, unless both give the same `how`. */
export interface Claim {
  what: string;
  how?: string;
}

/** What a person has to allow: a change to a mutex that other modules can name, or an assumption that is off. */
export type Decision = 'exported' | Assumption;

/** The smallest patch that can be applied, measured, dropped and reverted alone. */
export interface Proposal extends Choice {
  id: string;
  /** It copies the read-only paths of its sections in front of them. */
  hitPaths: boolean;
  claims: Claim[];
  assumes: Assumption[];
  /** For an assumption that only some of its sections rest on, those sections. */
  assumedFor?: Partial<Record<Assumption, string[]>>;
  /** With any of these it is an offer, which is never applied unasked. */
  needs: Decision[];
  /** Its sections can only be patched together. */
  indivisible?: true;
  /** What the strategy needs to explain it, such as the name of a field. */
  details?: Record<string, string>;
  plan: PlannedEdit[];
}

/** A part of an earlier patch, found in the code. */
export interface AppliedPatch extends Position {
  strategy: StrategyId;
  mutex?: string;
  sections: string[];
  /** Its file imports its module's runtime, which is gone. */
  lacksRuntime?: true;
  /** The edits that take it out. */
  undo: PlannedEdit[];
  /** What keeps it from being taken out. */
  obstacle?: Step;
  /** Why `undo` leaves it in. */
  kept?: string;
}

/** What is wrong with an earlier patch. Only an `error` fails `--check`; a `note` costs speed at most. */
export interface PatchProblem extends Position {
  level: 'error' | 'note';
  /** Absent when the problem is with a file, or with the runtime. */
  strategy?: StrategyId;
  mutex?: string;
  section?: string;
  function?: string;
  reason: string;
  /** Reads on from "now ", as in `it writes shared memory`. */
  message: string;
  chain: Step[];
  /** Whole sentences. */
  fix: string;
}

/** Something that limited the analysis, such as a file that does not parse or a dependency that is not downloaded. */
export interface Note {
  message: string;
  file?: string;
  line?: number;
}

export interface ModuleSummary {
  path: string;
  /** May lead upwards (`..`) when only part of a module was analysed. */
  dir: string;
  hasGoMod: boolean;
}

export interface PackageSummary {
  importPath: string;
  name: string;
  dir: string;
  /** The `path` of its module. */
  module: string;
}

/** What an analysis read, by absolute path. The standard library and the module cache are left out. */
export interface Inputs {
  /** A digest of each file's text, empty for one that was not there. */
  files: Record<string, string>;
  /** The names of each directory's Go files. */
  directories: Record<string, string[]>;
}

export interface Analysis {
  /** Absolute. */
  dir: string;
  modules: ModuleSummary[];
  packages: PackageSummary[];
  points: Point[];
  /** In file and line order. Locks that pair with no unlock are here too, rejected. Patched ones are always listed. */
  sections: Section[];
  /** Those that a section names, and every converted one. */
  mutexes: Mutex[];
  /** All that could be patched, hit paths and offers included: by mutex, then in the order of the list. */
  proposals: Proposal[];
  patches: AppliedPatch[];
  problems: PatchProblem[];
  warnings: Warning[];
  notes: Note[];
  /** A digest of each file that a plan edits, so that an edit is never made to another text. */
  digests: Record<string, string>;
  inputs: Inputs;
}

export interface AnalyzeOptions {
  /** Take in the points and sections of test files too. They are always read, because they can break a proof. */
  tests?: boolean;
  /** Build tags, beside those in GOFLAGS. */
  tags?: string[];
  /** Allow a change to the type of a mutex that other modules can name. */
  allowExported?: boolean;
  /** Only `true` lets an unmeasured patch use hit paths. They are proposed unless this is `false`. */
  hitPaths?: boolean;
  /** Look at earlier patches alone: list no other section, and give no proposals or warnings. */
  onlyPatches?: boolean;
  /** Go files to read in place of those on the disk, by absolute path. A file with no text is deleted. */
  overlay?: ReadonlyMap<string, string | undefined>;
  /** Every assumption that is in force. By default `clock` and `private`. */
  assume?: Assumption[];
  /** Absolute. No symlink, `replace`, `go.work` or parent `go.mod` is followed out of this directory. */
  confineTo?: string;
  /** Added to the environment of `go env`, for a module cache of the job's own. */
  goEnv?: Record<string, string>;
}
