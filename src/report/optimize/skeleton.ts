import type { OptimizeResult } from '../../optimize/result.js';
import { type Block, paragraph, part } from '../document.js';
import type { Places } from '../places.js';

export function skeletonBlocks({ skeleton }: OptimizeResult, places: Places): Block[] {
  if (!skeleton) return [];
  return part('A benchmark to start from', [
    paragraph('Save this as ', { code: places.path(skeleton.file) }, ', fill it in, and run gocc again.'),
    { kind: 'code', language: 'go', text: skeleton.source },
  ]);
}
