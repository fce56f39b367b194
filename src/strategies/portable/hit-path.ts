import { modeOf } from '../../analysis/code/lock-calls.js';
import { sourceOf } from '../../analysis/code/places.js';
import type { Candidate } from '../../analysis/judge.js';
import type { Reader } from '../shared/hit-path/write.js';
import { METHODS } from './vocabulary.js';

export const HIT_PATH_WORD = 'hitpath';

export function hitPathReader({ body, first: { lock } }: Candidate): Reader {
  const methods = METHODS[modeOf(lock.op)];
  const mutex = sourceOf(body, lock.receiver);
  const token = { local: 'token', scope: { start: lock.call.start, end: body.node.end } };
  return {
    word: HIT_PATH_WORD,
    lock: { enter: [token, ` := ${mutex}.${methods.lock}()`], leave: [`${mutex}.${methods.unlock}(`, token, ')'] },
  };
}
