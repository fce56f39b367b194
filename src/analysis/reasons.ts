// Why a section is left alone. The ids are part of the JSON and SARIF output, so they never change.

export interface Reason {
  /** Reads on from "no, ". */
  message: string;
  remedy: string;
  /**
   * Go declarations that get this refusal. A test analyses them as a package of their own, with the imports that they
   * need, and docs/reasons.md shows them. Absent only where one file cannot show the cause.
   */
  example?: string;
}

export const REASONS = {
  ignored: {
    message: 'it is marked //gocc:ignore',
    remedy: 'Remove the comment from the mutex, function or file.',
  },
  generated: {
    message: 'the patch would edit generated code',
    remedy: 'Change the generator, or move the code to a file that is not generated.',
  },
  'unreadable-package': {
    message: 'a file that could use the mutex cannot be parsed',
    remedy: 'Fix the file that the chain names, or move it to a package of its own if it is too large.',
  },
  'runtime-import': {
    message: 'its package cannot import the runtime',
    remedy: "Free the path internal/optilib. The standard library's lowest packages can never import it.",
  },
  'stale-copy': {
    message: 'its hit path is no longer a copy of the section',
    remedy: 'Make the same change in the copy, or run gocc revert and patch again.',
  },
  'stale-twin': {
    message: 'a wrapper that the patch wrote no longer matches the one that it was made from',
    remedy: 'Make the same change in both, or run gocc revert and patch again.',
  },
  'runtime-missing': {
    message: 'the runtime that it calls is missing, or is not where gocc put it',
    remedy: 'Put internal/optilib back as gocc wrote it.',
  },
  warning: {
    message: 'its mutex has a likely bug, so the code is not known to be free of races',
    remedy: 'Fix the bug that the warning names.',
  },
  unpaired: {
    message: 'its lock is not released exactly once on every path of this function',
    remedy: 'Lock and unlock in one function, and under the same conditions.',
  },
  'try-lock': {
    message: 'it starts with TryLock, which asks for the real lock',
    remedy: 'Use Lock or RLock where the caller can wait.',
  },
  'call-form': {
    message: 'a lock or unlock is not written as a plain method call',
    remedy: 'Write mu.Lock() and mu.Unlock(), or defer mu.Unlock(), as statements of their own.',
  },
  wrapper: {
    message: 'its mutex is locked through a wrapper, in a way that this patch cannot follow',
    remedy: 'Call the mutex directly, or lock it through the same wrapper everywhere.',
  },
  'platform-dependent': {
    message: 'its mutex has another type on another platform, or with other build tags',
    remedy: 'Declare the mutex once, for every platform.',
  },
  'unstable-receiver': {
    message: 'the unlock may name another mutex than the lock',
    remedy: 'Put the mutex, or the value that holds it, in a local variable, and lock and unlock through that.',
  },
  'other-strategy': {
    message: 'its mutex is already patched with another strategy',
    remedy: 'Run gocc revert, then patch again.',
  },
  exported: {
    message: 'other modules can name the mutex, so its type cannot change',
    remedy: 'Make the mutex a named, unexported field, or allow exported mutexes in the settings.',
  },
  'type-visible': {
    message: "changing the mutex's type would show",
    remedy: 'Pass the mutex as a sync.Locker, or not at all, and do not compare values that hold it.',
  },
  'nested-lock': {
    message: 'code inside it may lock or release the same mutex',
    remedy: 'Split the section where the mutex is released, or call a helper that does not lock.',
  },
  blocks: {
    message: 'it may block',
    remedy: 'Move I/O, channel operations, sleeping and waiting out of the section.',
  },
  unfriendly: {
    message: 'it does something that aborts a transaction',
    remedy: 'Move go statements, panics, system calls and cgo out of the section.',
  },
  'unknown-callee': {
    message: 'it calls code that the analysis cannot see',
    remedy: 'Make the call outside the section, call a concrete type, or run go mod download.',
  },
  writes: {
    message: 'it writes shared memory',
    remedy: 'Give the readers a section of their own that writes nothing.',
  },
  synchronises: {
    message: 'it synchronises with other goroutines, so an overlap could show',
    remedy: 'Move other locks and atomic operations out of the section, or use RLock if overlap is fine.',
  },
  barrier: {
    message: 'it is empty, so it serves as a barrier',
    remedy: 'None needed: a barrier has to take the real lock.',
  },
  'impure-reader': {
    message: 'code that holds RLock on the mutex may write or synchronise, and this Lock keeps it out',
    remedy: 'Use RLock here if the section may overlap those holders.',
  },
} as const satisfies Record<string, Reason>;

export type ReasonId = keyof typeof REASONS;
