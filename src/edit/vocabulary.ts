// What a patch writes into users' code. `revert` has to read all of it for as long as such patches exist.

import type { MutexKind, Section } from '../analysis/model.js';

export const RUNTIME_NAME = 'optilib';
export const RUNTIME_DIR = `internal/${RUNTIME_NAME}`;

/** The local variable that carries a section from its locks to its unlocks. */
export const STATE = {
  portable: { name: 'token', type: 'Token' },
  htm: { name: 'optiLock', type: 'OptiLock' },
} as const;

export const MARKER =
  '// gocc:readonly v1: goroutines may overlap in this section, so it must not write shared memory.';
export const ANY_MARKER = /\/\/ ?gocc:readonly v\d+\b.*/;

/** What goes around an unlock that is deferred before its lock. */
export const DEFERRED_CLOSURE = ['func() { ', ' }()'] as const;

export interface MethodPair {
  lock: string;
  unlock: string;
}

export function portableMethods(mode: Section['mode']): MethodPair {
  return mode === 'RLock'
    ? { lock: 'ElidedRLock', unlock: 'ElidedRUnlock' }
    : { lock: 'ReadOnlyLock', unlock: 'ReadOnlyUnlock' };
}

export function htmMethods(mode: Section['mode'], kind: MutexKind): MethodPair {
  const prefix = mode === 'RLock' ? 'FastR' : kind === 'RWMutex' ? 'FastW' : 'Fast';
  return { lock: `${prefix}Lock`, unlock: `${prefix}Unlock` };
}

export const PORTABLE_METHOD = /^(ElidedR|ReadOnly)(Lock|Unlock)\b/;
