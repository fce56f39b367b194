// Finds the chain of calls that leads to an effect, breadth first so that it is short.

import type { Body } from '../code/bodies.js';
import { append, ensure } from '../code/collections.js';
import { awaited, Does, through, type Effect } from './effects.js';

export interface Matcher {
  (effect: Effect): boolean;
  /** Spares a search the many effects behind a dispatch: only those that share a key with `wanted` can match. */
  index?: { keysOf: KeysOf; wanted: unknown[] };
}
type KeysOf = (effect: Effect) => Iterable<unknown>;

export interface CallGraph {
  effectsOf(body: Body): Effect[];
  /** 0 for a function that no summary has needed so far. */
  summaryOf(body: Body): number;
}

interface Link {
  effect: Effect;
  caller?: Link;
}

/** The effects behind one dispatch, found as they are needed and kept for the next search. */
class Reach {
  private readonly found: Link[] = [];
  private readonly indexes = new Map<KeysOf, Map<unknown, Link[]>>();

  constructor(private readonly rest: Iterator<Link, void>) {}

  first(matches: Matcher): Link | undefined {
    const { index } = matches;
    const candidates = index ? index.wanted.flatMap((key) => this.indexedBy(index.keysOf).get(key) ?? []) : this.all();
    for (const link of candidates) if (matches(link.effect)) return link;
    return undefined;
  }

  private *all(): Generator<Link, void> {
    for (let i = 0; ; i++) {
      const link = this.found[i] ?? this.rest.next().value;
      if (!link) return;
      yield (this.found[i] = link);
    }
  }

  private indexedBy(keysOf: KeysOf): Map<unknown, Link[]> {
    return ensure(this.indexes, keysOf, () => {
      const index = new Map<unknown, Link[]>();
      for (const link of this.all()) for (const key of keysOf(link.effect)) append(index, key, link);
      return index;
    });
  }
}

export class Chains {
  private readonly reaches = new Map<Body, Map<string, Reach>>();

  constructor(private readonly graph: CallGraph) {}

  /** With `bits`, only an effect that does one of those can match, and only callees that lead to one are entered. */
  find(effects: Effect[], bits: number | undefined, matches: Matcher): Effect[] | undefined {
    for (const link of this.links(effects, bits, bits === undefined)) {
      const { callee, does } = link.effect;
      if ((bits === undefined || does & bits) && matches(link.effect)) return chainOf(link);
      const behind =
        bits !== undefined && callee?.alternatives && this.reachOf(link.effect, callee, bits).first(matches);
      if (behind) return [...chainOf(link), ...chainOf(behind)];
    }
    return undefined;
  }

  private reachOf(call: Effect, dispatch: Body, bits: number): Reach {
    const reaches = ensure(this.reaches, dispatch, () => new Map<string, Reach>());
    const inLoop = isAwaited(call, bits);
    return ensure(reaches, `${bits} ${inLoop}`, () => new Reach(this.doing(this.effectsIn(dispatch, inLoop), bits)));
  }

  private *doing(effects: Effect[], bits: number): Generator<Link, void> {
    for (const link of this.links(effects, bits, true)) if (link.effect.does & bits) yield link;
  }

  private *links(effects: Effect[], bits: number | undefined, entersDispatches: boolean): Generator<Link, void> {
    const [entered, enteredInLoop] = [new Set<Body>(), new Set<Body>()];
    const queue: Link[] = effects.map((effect) => ({ effect }));
    for (const link of queue) {
      yield link;
      const { callee } = link.effect;
      const inLoop = isAwaited(link.effect, bits);
      const seen = inLoop ? enteredInLoop : entered;
      if (!callee || seen.has(callee) || (callee.alternatives && !entersDispatches)) continue;
      if (bits !== undefined && !(through(link.effect, this.graph.summaryOf(callee)) & bits)) continue;
      seen.add(callee);
      for (const effect of this.effectsIn(callee, inLoop)) queue.push({ effect, caller: link });
    }
  }

  private effectsIn(body: Body, inLoop: boolean): Effect[] {
    const effects = this.graph.effectsOf(body);
    return inLoop ? effects.map(awaited) : effects;
  }
}

/** An open loop matters only to a search for what blocks. */
function isAwaited({ mayBeAwaited }: Effect, bits: number | undefined): boolean {
  return mayBeAwaited === true && bits !== undefined && (bits & Does.block) !== 0;
}

function chainOf(last: Link): Effect[] {
  const chain: Effect[] = [];
  for (let link: Link | undefined = last; link; link = link.caller) chain.push(link.effect);
  return chain.reverse();
}
