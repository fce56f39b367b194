import type { OptimizeResult } from '../../optimize/result.js';
import { brokenPart, warningsPart } from '../analyze/items.js';
import type { Block } from '../document.js';
import type { Places } from '../places.js';
import { changesBlocks } from './changes.js';
import { checksBlocks } from './checks.js';
import { leftAloneBlocks } from './left-alone.js';
import { methodBlocks, notesBlocks } from './method.js';
import { plotBlocks } from './plot.js';
import { skeletonBlocks } from './skeleton.js';
import { tableBlocks } from './table.js';
import { verdictBlocks } from './verdict.js';

/** The report on an optimization, but for its diff, with no list or table longer than `most`. */
export function outline(result: OptimizeResult, places: Places, most: number): Block[] {
  return [
    ...verdictBlocks(result),
    ...brokenPart(result.analysis, most),
    ...tableBlocks(result, most),
    ...plotBlocks(result),
    ...changesBlocks(result, most),
    ...skeletonBlocks(result, places),
    ...leftAloneBlocks(result, most),
    ...warningsPart(result.analysis, Math.min(most, 20)),
    ...checksBlocks(result, most),
    ...notesBlocks(result, most),
    ...methodBlocks(result, places.dir),
  ];
}
