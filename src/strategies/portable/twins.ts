import { modeOf, releases, type LockCall } from '../../analysis/code/lock-calls.js';
import type { Judge } from '../../analysis/judge.js';
import type { LockOp } from '../../analysis/model.js';
import { optilibIn } from '../shared/optilib.js';
import { nameAfterPatch, type TwinStyle } from '../shared/twins.js';
import { METHODS } from './vocabulary.js';

export const TWINS: TwinStyle = {
  word: 'wrapper',
  method: ({ inner }) => elidedMethod(inner.op),
  name: ({ func: { name }, inner }) =>
    (modeOf(inner.op) === 'Lock' ? 'ReadOnly' : 'Elided') + name.slice(0, 1).toUpperCase() + name.slice(1),
  token: (at) => [optilibIn(at), 'Token'],
};

function elidedMethod(op: LockOp): string {
  return METHODS[modeOf(op)][releases(op) ? 'unlock' : 'lock'];
}

/** What the call has to call instead: the mutex's elided method, or the twin of its wrapper. */
export function elidedName(judge: Judge, lock: LockCall): string {
  return nameAfterPatch(judge, TWINS, lock, elidedMethod(lock.op));
}
