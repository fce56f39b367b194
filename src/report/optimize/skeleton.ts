import type { OptimizeResult } from '../../optimize/result.js';
import { type Block, paragraph, part } from '../document.js';
import type { Places } from '../places.js';

/** @param most how many of its benchmarks to show */
export function skeletonBlocks({ skeleton }: OptimizeResult, places: Places, most: number): Block[] {
  if (!skeleton) return [];
  const headAndBenchmarks = skeleton.source.split(/(?=\nfunc )/);
  return part('A benchmark to start from', [
    paragraph('Save this as ', { code: places.path(skeleton.file) }, ', fill it in, and run gocc again.'),
    { kind: 'code', language: 'go', text: headAndBenchmarks.slice(0, most + 1).join('') },
  ]);
}
