import { lockFreeStrategy } from '../shared/lock-free/strategy.js';
import { patchedOperation, plainOperation } from './operations.js';
import { alteration, restore } from './restore.js';
import { rewrite } from './rewrite.js';
import { ID } from './vocabulary.js';

export const syncmap = lockFreeStrategy(
  { id: ID, isMap: true, plainOperation, patchedOperation, rewrite, alteration, restore },
  'a map becomes a sync.Map, and lookups lose their lock',
);
