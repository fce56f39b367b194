// What a function does to memory, in terms of its parameters, and how that is carried over to a caller.

import type { Body } from '../code/bodies.js';
import { ensure } from '../code/collections.js';
import type { Clue } from '../code/places.js';
import type { Heap } from './heap.js';
import {
  ANY_FIELD,
  localRegion,
  mergeValues,
  NO_VALUE,
  paramRegion,
  targetsOf,
  unionOf,
  type Region,
  type Regions,
  type Value,
} from './regions.js';

export interface WriteSummary {
  /** The way to a write of shared memory. When there is one, the other fields may be incomplete. */
  shared?: Clue[];
  /** The way to a write of each region of its caller. */
  writes: ReadonlyMap<Region, Clue[]>;
  /** The pointers that it stores where its caller can find them. */
  stores: ReadonlyMap<Region, Value>;
  results: Value[];
  /** What it publishes without a write, as by a panic or a cast to `unsafe.Pointer`. */
  escapes: Regions;
  /** It no longer tells apart what lies behind each parameter. */
  isCoarse?: boolean;
}

/** Past this many pointers and writes a summary is made coarse, because applying it costs more than its square. */
const LARGEST_EXACT = 200;

export const NO_WRITES: WriteSummary = { writes: new Map(), stores: new Map(), results: [], escapes: new Set() };

/** The part of the heap that the caller can see. */
export function visibleToCaller(heap: Heap, results: Value[]): Pick<WriteSummary, 'stores' | 'escapes'> {
  const callers = [...heap.contents.keys(), ...heap.escaped].filter(({ kind }) => kind === 'param');
  const visible = heap.reachableFrom(unionOf([callers, targetsOf(...results)]));
  return {
    stores: new Map([...heap.contents].filter(([region]) => visible.has(region))),
    escapes: new Set([...heap.escaped].filter((region) => region.kind !== 'shared' && visible.has(region))),
  };
}

/** Summaries only grow, so an equal size means an equal summary. */
function sizeOf({ shared, writes, stores, results, escapes }: WriteSummary): number {
  if (shared) return Infinity;
  const pointers = [...stores.values(), ...results].flatMap((value) => [...value.values()]);
  return pointers.reduce((size, regions) => size + regions.size, writes.size + escapes.size);
}

/** Merges all that lies behind each parameter into one region, which loses precision but no write. */
function coarsened({ shared, writes, stores, results, escapes }: WriteSummary): WriteSummary {
  const merge = (region: Region): Region =>
    region.kind === 'param' && region.path.length > 0 ? paramRegion(region.index, [], true) : region;
  const flatten = (value: Value): Value =>
    new Map([...value].map(([label, regions]) => [label, new Set([...regions].map(merge))]));
  const merged = new Map<Region, Value>();
  for (const [region, value] of stores)
    merged.set(merge(region), mergeValues([merged.get(merge(region)) ?? new Map(), flatten(value)]));
  const coarseWrites = new Map([...writes].reverse().map(([region, chain]) => [merge(region), chain]));
  return {
    shared,
    writes: coarseWrites,
    stores: merged,
    results: results.map(flatten),
    escapes: new Set([...escapes].map(merge)),
    isCoarse: true,
  };
}

/** What a call of any one of the dispatch's functions may do. All that they allocate becomes one region. */
export function summaryOfDispatch(dispatch: Body, summaryOf: (body: Body) => WriteSummary): WriteSummary {
  const merge = (region: Region): Region => (region.kind === 'local' ? localRegion(dispatch) : region);
  const widened = (known: Value | undefined, more: Value): Value =>
    mergeValues([known ?? NO_VALUE, new Map([...more].map(([label, to]) => [label, new Set([...to].map(merge))]))]);
  const [writes, stores, results] = [new Map<Region, Clue[]>(), new Map<Region, Value>(), [] as Value[]];
  const escapes = new Set<Region>();
  for (const body of dispatch.alternatives ?? []) {
    const summary = summaryOf(body);
    const step = { at: body, node: body.node, text: `may be ${body.name}` };
    if (summary.shared) return { ...NO_WRITES, shared: [step, ...summary.shared] };
    for (const [region, chain] of summary.writes) ensure(writes, region, () => [step, ...chain]);
    for (const [region, value] of summary.stores) stores.set(merge(region), widened(stores.get(merge(region)), value));
    for (const region of summary.escapes) escapes.add(merge(region));
    summary.results.forEach((value, i) => (results[i] = widened(results[i], value)));
  }
  return { writes, stores, results, escapes };
}

/** What to keep of a function's newest summary, and whether its callers have to be traced again. */
export function successor(before: WriteSummary, traced: WriteSummary): { summary: WriteSummary; grew: boolean } {
  const summary = !traced.shared && (before.isCoarse || sizeOf(traced) > LARGEST_EXACT) ? coarsened(traced) : traced;
  return { summary, grew: summary.isCoarse !== before.isCoarse || sizeOf(summary) > sizeOf(before) };
}

/** Carries out the summary on the caller's heap, and returns the results. `operands[0]` is the receiver. */
export function applySummary(
  summary: WriteSummary,
  heap: Heap,
  operands: Value[],
  write: (regions: Regions, chain: Clue[]) => void,
): Value[] {
  // The caller repeats until its heap stops growing, so an answer that goes stale here is made up for.
  const known = new Map<Region, Regions>();
  const inCaller = (region: Region): Regions => ensure(known, region, () => find(region));
  const find = (region: Region): Regions => {
    if (region.kind !== 'param') return new Set([region]);
    const start = targetsOf(...operands.slice(region.index, region.index + 1));
    const end = region.path.reduce((regions, label) => heap.load(regions, label), start);
    return region.deep ? heap.reachableFrom(heap.load(end, ANY_FIELD)) : end;
  };
  const translate = (value: Value): Value =>
    new Map([...value].map(([label, regions]) => [label, unionOf([...regions].map(inCaller))]));

  for (const [region, value] of summary.stores) heap.storeWhole(inCaller(region), translate(value));
  for (const region of summary.escapes) heap.escape(inCaller(region));
  for (const [region, chain] of summary.writes) write(inCaller(region), chain);
  return summary.results.map(translate);
}
