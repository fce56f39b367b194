// The result of an analysis: plain data that survives JSON. Paths are relative to `Analysis.dir`, with forward slashes.

import type { ReasonId } from './reasons.js';

export type Strategy = 'portable' | 'htm';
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
  reason: ReasonId;
  /** Reads on from "no, ", as in `it writes shared memory`. */
  message: string;
  chain: Step[];
}

export type Verdict = { eligible: true } | Rejection;

/** A call that resolves statically to a method of sync.Mutex or sync.RWMutex. Its position is the method's name. */
export interface Point extends Position {
  op: LockOp;
}

/** A lock or unlock of a section. In a patched section `op` is the operation that the call replaced. */
export interface SectionPoint extends Point {
  call: Span;
  /** The mutex as written: `c.mu` in `c.mu.Lock()`, and the argument in an `htm` call. */
  receiver: Span;
  /** The embedded fields between the receiver and the mutex: `['RWMutex']` in `c.RLock()`. */
  embeddedPath: string[];
  /** Whether the receiver, with `embeddedPath` appended, is a pointer. */
  pointer: boolean;
  deferred: boolean;
  /** Set on an unlock that some path defers before it takes the lock. */
  early?: true;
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
  strategies: Record<Strategy, Verdict>;
  /** Set when gocc has already rewritten it. It is broken when that strategy's verdict is no longer a yes. */
  patched?: Strategy;
}

/** A place where the source names the mutex's type, such as `sync.RWMutex` in a field's declaration. */
export interface TypeMention extends Position {
  span: Span;
}

/** The mutexes whose type has to change together: a declaration and every place that it flows to. */
export interface Mutex extends Position {
  /** Unique, and stable while lines move: `example.com/cache.cache.mu`. */
  id: string;
  /** `cache.mu`. */
  name: string;
  kind: MutexKind;
  package: string;
  /** What `portable` changes. Each names `sync`'s type, or optilib's when `converted`. */
  mentions: TypeMention[];
  /** Its declared type is already optilib's. */
  converted: boolean;
  /** Every call on it, in sections or not, test files included. */
  uses: (Point & { function: string; package: string })[];
}

export type WarningId = 'lock-held-at-return' | 'locked-twice' | 'write-under-rlock';

/** A likely bug in the analysed code. */
export interface Warning extends Position {
  id: WarningId;
  message: string;
  chain: Step[];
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
  warnings: Warning[];
  notes: Note[];
}

export interface AnalyzeOptions {
  /** Take in the points and sections of test files too. They are always read, because they can break a proof. */
  tests?: boolean;
  /** Build tags, beside those in GOFLAGS. */
  tags?: string[];
  /** Allow `portable` on a mutex that other modules can name. */
  allowExported?: boolean;
  /** Absolute. No symlink, `replace`, `go.work` or parent `go.mod` is followed out of this directory. */
  confineTo?: string;
  /** Added to the environment of `go env`, for a module cache of the job's own. */
  goEnv?: Record<string, string>;
}
