// What each region may hold, for one function. It only ever grows, so the order of statements does not matter.

import { ensure } from '../code/collections.js';
import { ANY_FIELD, behind, paramRegion, SHARED, type Region, type Regions, type Value } from './regions.js';

export class Heap {
  /** Counts changes, so that a caller can repeat until there is none. */
  version = 0;
  readonly contents = new Map<Region, Map<string, Set<Region>>>();
  /** All that another goroutine may be able to reach. Only `escape` adds to it. */
  readonly escaped = new Set<Region>([SHARED]);
  /** Local regions that were stored in the caller's memory. Arguments can alias, so any path from one may lead to them. */
  private readonly linked = new Set<Region>();
  private readonly storedBehindParams = new Map<string, Set<Region>>();

  isShared(region: Region): boolean {
    return this.escaped.has(region);
  }

  load(regions: Regions, label: string): Set<Region> {
    const found = new Set<Region>();
    for (const region of regions) {
      if (this.isShared(region)) found.add(SHARED);
      if (region.kind === 'param') found.add(behind(region, label));
      for (const [held, targets] of this.fieldsOf(region)) {
        if (label === ANY_FIELD || held === ANY_FIELD || held === label)
          for (const target of targets) found.add(target);
      }
    }
    return found;
  }

  /** A struct or array, with its fields kept apart. */
  loadWhole(regions: Regions): Value {
    const value = new Map<string, Set<Region>>();
    const add = (label: string, target: Region): unknown => ensure(value, label, () => new Set()).add(target);
    for (const region of regions) {
      if (this.isShared(region)) add(ANY_FIELD, SHARED);
      if (region.kind === 'param') add(ANY_FIELD, behind(region, ANY_FIELD));
      for (const [label, targets] of this.fieldsOf(region)) for (const target of targets) add(label, target);
    }
    return value;
  }

  store(regions: Regions, label: string, targets: Regions): void {
    if (targets.size === 0) return;
    for (const region of regions) {
      if (this.isShared(region)) this.escape(targets);
      if (region === SHARED) continue;
      const fields = ensure(this.contents, region, () => new Map<string, Set<Region>>());
      if (!this.add(fields, label, targets)) continue;
      if (region.kind === 'param' || this.linked.has(region)) this.link(targets);
      if (region.kind === 'param' && (region.deep || region.path.length > 0))
        this.add(this.storedBehindParams, label, targets);
    }
  }

  /** Says whether any of the targets was new. */
  private add(fields: Map<string, Set<Region>>, label: string, targets: Regions): boolean {
    const held = ensure(fields, label, () => new Set());
    const before = held.size;
    for (const target of targets) held.add(target);
    this.version += held.size - before;
    return held.size > before;
  }

  private link(regions: Regions): void {
    const pending = [...regions];
    for (const region of pending) {
      if (region.kind !== 'local' || this.linked.has(region)) continue;
      this.linked.add(region);
      for (const targets of this.contents.get(region)?.values() ?? [])
        for (const target of targets) pending.push(target);
    }
  }

  private fieldsOf(region: Region): Iterable<[string, Regions]> {
    const own = this.contents.get(region) ?? [];
    return this.linked.has(region) ? [...own, ...this.storedBehindParams] : own;
  }

  storeWhole(regions: Regions, value: Value): void {
    for (const [label, targets] of value) this.store(regions, label, targets);
  }

  /** The regions, and all that they lead to. */
  reachableFrom(regions: Regions): Set<Region> {
    const reached = new Set(regions);
    for (const region of reached) {
      if (this.isShared(region)) reached.add(SHARED);
      if (region.kind === 'param') reached.add(paramRegion(region.index, region.path, true));
      for (const [, targets] of this.fieldsOf(region)) for (const target of targets) reached.add(target);
    }
    return reached;
  }

  escape(regions: Regions): void {
    const before = this.escaped.size;
    for (const region of this.reachableFrom(regions)) this.escaped.add(region);
    this.version += this.escaped.size - before;
  }
}
