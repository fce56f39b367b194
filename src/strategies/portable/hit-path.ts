import type { Judge } from '../../analysis/judge.js';
import type { ReaderFor } from '../shared/hit-path/sharing.js';
import { textBeforeName } from '../shared/twins.js';
import { elidedName } from './twins.js';

export const HIT_PATH_WORD = 'hitpath';

export function hitPathReader(judge: Judge): ReaderFor {
  return ({ body, first, pairing }) => {
    const [enter, leave] = [first, pairing.unlocks[0] ?? first].map(
      ({ lock }) => textBeforeName(lock) + elidedName(judge, lock),
    );
    const token = { local: 'token', scope: { start: first.lock.call.start, end: body.node.end } };
    return { word: HIT_PATH_WORD, lock: { enter: [token, ` := ${enter}()`], leave: [`${leave}(`, token, ')'] } };
  };
}
