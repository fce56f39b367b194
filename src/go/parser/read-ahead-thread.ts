// The second thread of `ReadAhead`.

import { workerData } from 'node:worker_threads';
import { flatten } from './flat-file.js';
import type { Assignment, Delivery } from './read-ahead.js';
import { loadParser } from './tree.js';

const { files, taken, port } = workerData as Assignment;
await loadParser();
for (;;) {
  const index = Atomics.add(taken, 0, 1);
  const file = files[index];
  if (!file) break;
  const flat = flatten(file);
  port.postMessage([index, flat] satisfies Delivery, flat ? [flat.tokens.words.buffer, flat.tree.buffer] : []);
}
