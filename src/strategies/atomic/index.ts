import { lockFreeStrategy } from '../shared/lock-free/strategy.js';
import { patchedOperation, plainOperation } from './operations.js';
import { alteration, restore } from './restore.js';
import { rewrite } from './rewrite.js';
import { ID } from './vocabulary.js';

export const atomic = lockFreeStrategy(
  { id: ID, isMap: false, plainOperation, patchedOperation, rewrite, alteration, restore },
  'a getter loses its lock, because its field becomes atomic or never changes',
);
