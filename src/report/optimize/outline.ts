// The order of the report's parts, in its whole form and in the short one that a terminal gets first.

import type { OptimizeResult } from '../../optimize/result.js';
import { brokenPart, warningsPart } from '../analyze/items.js';
import type { Block } from '../document.js';
import { hotLocksPart } from '../hot-locks/part.js';
import type { Places } from '../places.js';
import { changesBlocks, shortChangesBlocks } from './changes.js';
import { checksBlocks, shortChecksBlocks } from './checks.js';
import { earlierBlocks } from './earlier.js';
import { droppedBlocks, leftAloneBlocks, skippedBlocks } from './left-alone.js';
import { methodBlocks, notesBlocks, shortMethodBlock } from './method.js';
import { offerBlocks, type OfferStyle } from './offers.js';
import { plotBlocks } from './plot.js';
import { skeletonBlocks } from './skeleton.js';
import { shortTableBlocks, tableBlocks } from './table.js';
import { verdictBlocks } from './verdict.js';

/** The report on an optimization, but for its diff, with no list or table longer than `most`. */
export function outline(
  result: OptimizeResult,
  places: Places,
  most: number,
  offerStyle: Omit<OfferStyle, 'room'> = {},
): Block[] {
  return [
    ...verdictBlocks(result),
    ...brokenPart(result.analysis, most),
    ...tableBlocks(result, most),
    ...plotBlocks(result),
    ...changesBlocks(result, most),
    ...offerBlocks(result, { ...offerStyle, room: Math.min(most, 12) }),
    ...earlierBlocks(result, most),
    ...(result.verdict === 'faster' ? [] : droppedBlocks(result, Math.min(most, 10))),
    ...otherLocksBlocks(result, most),
    ...skeletonBlocks(result, places, most),
    ...leftAloneBlocks(result, most),
    ...warningsPart(result.analysis, Math.min(most, 20)),
    ...checksBlocks(result, most),
    ...notesBlocks(result, most),
    ...methodBlocks(result, places.dir),
  ];
}

/** What a reader needs in order to take the next step, with no list longer than `most`. */
export function shortOutline(result: OptimizeResult, places: Places, most: number): Block[] {
  const isFaster = result.verdict === 'faster';
  return [
    ...verdictBlocks(result),
    ...brokenPart(result.analysis, most),
    ...shortTableBlocks(result.rows, 2 * most + 2),
    ...shortChangesBlocks(result, most),
    ...shortChecksBlocks(result, most),
    ...offerBlocks(result, { room: most > 1 ? most + 1 : 0 }),
    ...earlierBlocks(result, most),
    ...droppedBlocks(result, isFaster ? Math.min(most, 2) : most),
    ...(result.rows.length === 0 ? skippedBlocks(result, most) : []),
    ...otherLocksBlocks(result, most),
    ...skeletonBlocks(result, places, 1),
    ...warningsPart(result.analysis, Math.min(most, 2)),
    ...notesBlocks(result, most),
    shortMethodBlock(result),
  ];
}

/** With no patch, nobody should leave with nothing. A mutex whose patch was measured needs no advice to try it. */
function otherLocksBlocks(result: OptimizeResult, most: number): Block[] {
  const { verdict, offers, dropped, earlier, machine } = result;
  if (verdict === 'faster') return [];
  const measured = dropped.filter(({ cause }) => cause !== 'needs-rtm' && cause !== 'no-benchmark');
  const skip = new Set(
    [...offers.flatMap(({ choices }) => choices), ...measured, ...earlier].map(({ mutex }) => mutex),
  );
  return hotLocksPart(result, { most, skip, rtm: machine.rtm, ...(skip.size > 0 && { title: 'Other mutexes' }) });
}
