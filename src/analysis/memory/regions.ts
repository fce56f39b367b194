// The abstract memory of the write analysis.

import { ensure } from '../code/collections.js';

/** Memory that another goroutine may see. */
interface SharedRegion {
  kind: 'shared';
}

/** A local variable, or everything allocated at one place in the code. */
interface LocalRegion {
  kind: 'local';
}

/** What a caller's argument points to, after following `path`. When `deep`, all that is reachable from there. */
export interface ParamRegion {
  kind: 'param';
  /** The receiver is 0, and the parameters follow. */
  index: number;
  path: string[];
  deep: boolean;
}

export type Region = SharedRegion | LocalRegion | ParamRegion;
export type Regions = ReadonlySet<Region>;

/** Where a value's pointers may lead, by the name of the field that holds them. */
export type Value = ReadonlyMap<string, Regions>;

/** The label of a pointer that may be in any field, or in none. */
export const ANY_FIELD = '*';
export const SHARED: Region = { kind: 'shared' };
export const NO_VALUE: Value = new Map();
export const SHARED_VALUE: Value = pointingTo(new Set([SHARED]));

const LONGEST_PATH = 2;
const locals = {
  own: new WeakMap<object, Region>(),
  copy: new WeakMap<object, Region>(),
  variadic: new WeakMap<object, Region>(),
  stretch: new WeakMap<object, Region>(),
};
const params = new Map<string, ParamRegion>();

/** One expression may allocate, be copied to an unnamed variable, pack variadic arguments, or replace a field. */
export function localRegion(site: object, use: keyof typeof locals = 'own'): Region {
  const region = locals[use].get(site) ?? { kind: 'local' };
  locals[use].set(site, region);
  return region;
}

export function paramRegion(index: number, path: string[] = [], deep = false): ParamRegion {
  return ensure(params, `${index} ${path.join(' ')} ${deep}`, () => ({ kind: 'param', index, path, deep }));
}

/** What the caller's memory holds in that field. */
export function behind(region: ParamRegion, label: string): ParamRegion {
  const { index, path, deep } = region;
  return deep || path.length >= LONGEST_PATH ? paramRegion(index, path, true) : paramRegion(index, [...path, label]);
}

export function pointingTo(regions: Regions): Value {
  return new Map([[ANY_FIELD, regions]]);
}

export function unionOf(sets: Iterable<Iterable<Region>>): Set<Region> {
  const all = new Set<Region>();
  for (const set of sets) for (const region of set) all.add(region);
  return all;
}

export function targetsOf(...values: Value[]): Set<Region> {
  return unionOf(values.flatMap((value) => [...value.values()]));
}

export function mergeValues(values: Value[]): Value {
  const merged = new Map<string, Regions>();
  for (const value of values) {
    for (const [label, regions] of value) merged.set(label, unionOf([merged.get(label) ?? [], regions]));
  }
  return merged;
}
