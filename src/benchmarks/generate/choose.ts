// Which of the calls that tests made are worth repeating. All of this is decided before any patch is timed.

import { groupBy } from '../../support/group-by.js';
import type { SeenCall } from './discovery.js';
import type { Trial } from './replay.js';

/** One key overstates a gain, because everything that it touches stays in the cache. */
const MOST_INPUTS = 16;
/** Every sample has to run its test up to the call. */
const LATE_MS = 250;
const TOO_LATE_MS = 2000;
/** Inputs within this factor of each other take the same kind of path. */
const SIMILAR_COST = 3;
const CLOCK_NOISE_NS = 20;

/** Why the call cannot be repeated, as far as the test's own call shows. It reads on from the call's name. */
export function obstacleOf(call: SeenCall): string | undefined {
  if (call.outcome === 'error' || call.outcome === 'panic') return 'only fails in the tests';
  if (call.isInsideOthers) return 'is only called from inside another call that locks';
  if (call.changesArguments) return 'changes its arguments';
  if (call.ms > TOO_LATE_MS) return 'comes seconds into its test, which every sample would have to run';
  return undefined;
}

export function isHit({ outcome }: Pick<Trial, 'outcome'>): boolean {
  return outcome === 'hit' || outcome === 'empty' || outcome === 'none';
}

/** Hits before misses, quiet and quick tests before others, and then the most inputs and the largest state. */
export function compareCalls(a: SeenCall, b: SeenCall): number {
  const demerits = (call: SeenCall): number[] =>
    [
      ...[!isHit(call), call.outcome === 'empty', call.callsTestCode],
      ...[call.from.sleeps, !call.isOnTestGoroutine, call.ms > LATE_MS],
    ].map(Number);
  const [first, second] = [demerits(a), demerits(b)];
  const difference = first.map((value, index) => value - (second[index] ?? 0)).find((value) => value !== 0);
  return (
    difference ??
    (Math.min(b.inputs, MOST_INPUTS) - Math.min(a.inputs, MOST_INPUTS) || b.stores - a.stores || b.order - a.order)
  );
}

/** The best call of each test, best first. */
export function bestOfEachTest<Call extends SeenCall>(calls: Call[]): Call[] {
  const sorted = calls.toSorted(compareCalls);
  return [...groupBy(sorted, (call) => call.from).values()].flatMap((group) => group.slice(0, 1));
}

/** The last call, and before it the latest with other arguments on the same receiver. */
export function inputsUpTo<Call extends SeenCall>(last: Call, calls: Call[]): Call[] {
  const earlier = calls.filter(
    (call) => call.entryPoint === last.entryPoint && call.receiver === last.receiver && call.order <= last.order,
  );
  const byArguments = groupBy(
    earlier.filter((call) => isHit(call) === isHit(last)),
    (call) => call.arguments,
  );
  const latest = [...byArguments.values()].flatMap((group) => group.slice(-1));
  return latest.sort((a, b) => a.order - b.order).slice(-MOST_INPUTS);
}

export function sharesMutex(a: Pick<Trial, 'locks' | 'receiver'>, b: Pick<Trial, 'locks' | 'receiver'>): boolean {
  const areKnown = a.locks.length > 0 && b.locks.length > 0;
  return areKnown ? a.locks.some((lock) => b.locks.includes(lock)) : a.receiver === b.receiver;
}

/** The inputs that cost about as little as the cheapest and, if the median is not among them, those like the median. */
export function groupByCost(trials: Trial[]): { cheap: Trial[]; costly: Trial[] } {
  const costs = trials.map(({ ns }) => ns).sort((a, b) => a - b);
  const [least = 0, median = 0] = [costs[0], costs[Math.floor(costs.length / 2)]];
  const limit = SIMILAR_COST * least + CLOCK_NOISE_NS;
  const isLikeMedian = ({ ns }: Trial): boolean =>
    ns > limit && ns < SIMILAR_COST * median && median < SIMILAR_COST * ns;
  return { cheap: trials.filter(({ ns }) => ns <= limit), costly: median > limit ? trials.filter(isLikeMedian) : [] };
}

/** One in a hundred, or fewer if the writer would otherwise take more than a third of the row's time. */
export function readsPerWrite(readNs: number, writeNs: number): number {
  let reads = 100;
  while (2 * writeNs > reads * readNs) reads *= 10;
  return reads;
}

/** The best read that has a write on its mutex, and the write that is nearest before it, or else after. */
export function pairUp<Call extends SeenCall>(
  calls: Call[],
  isRead: (call: SeenCall) => boolean,
  isWrite: (call: SeenCall) => boolean,
): { read: Call; write: Call } | undefined {
  const writes = calls.filter(isWrite);
  const [read] = bestOfEachTest(
    calls.filter((call) => isRead(call) && writes.some((write) => sharesMutex(call, write))),
  );
  const shared = writes.filter((write) => read && sharesMutex(read, write));
  const write = shared.findLast(({ order }) => read && order < read.order) ?? shared[0];
  return read && write && { read, write };
}

/**
 * The calls by what their receiver is made of, such as a cache's policy, with the kind that most tests build first.
 * A patch may have a fast path for one kind, which the others only pay for.
 */
export function byKindOfReceiver(calls: SeenCall[]): SeenCall[][] {
  const testsOf = (group: SeenCall[]): number => new Set(group.map((call) => `${call.from.name} ${call.test}`)).size;
  return [...groupBy(calls, (call) => call.parts).values()].sort((a, b) => testsOf(b) - testsOf(a));
}

/** The first type in `parts` that `usual` lacks, fit for a benchmark's name. */
export function partBeyond(usual: string, parts: string): string {
  const part = parts.split(' ').find((name) => !usual.split(' ').includes(name));
  return part?.replace(/[^\p{L}\p{N}._]/gu, '') || 'other';
}
