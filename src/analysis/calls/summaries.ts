// Sums up what each function does through all of its callees. Recursion is handled by Tarjan's strongly connected
// components, on a stack of our own, because call chains can be longer than JavaScript's.

import type { Program } from '../../go/program.js';
import type { Node } from '../../go/syntax.js';
import { known, PROVED, refuted, unknown, type Answer, type Proof } from '../answer.js';
import { encloses, walkOwn, type Body } from '../code/bodies.js';
import { ensure } from '../code/collections.js';
import { lockCallOf, releases } from '../code/lock-calls.js';
import { walkStep } from '../flow/graph.js';
import type { ReasonId } from '../reasons.js';
import { Chains, type Matcher } from './chains.js';
import { awaited, Does, EffectFinder, through, type Effect } from './effects.js';
import type { CallResolver } from './invocations.js';
import { openLoopsIn, type OpenLoop } from './open-loops.js';

/** What a rule says of each effect that it does not allow. Of several, the first here is reported. */
const REASON_FOR: Record<keyof typeof Does, ReasonId> = {
  block: 'blocks',
  abort: 'unfriendly',
  lock: 'synchronises',
  synchronise: 'synchronises',
  useLibraryState: 'synchronises',
  useLibraryAtomic: 'synchronises',
  callUnknown: 'unknown-callee',
  callBack: 'unknown-callee',
  storeAtomically: 'synchronises',
  loadAtomically: 'synchronises',
  readClock: 'synchronises',
};
const EFFECT_NAMES = Object.keys(REASON_FOR) as (keyof typeof Does)[];

/** A summary with one of these bits is incomplete: the search stops at a block, and cannot enter an unknown callee. */
export const INCOMPLETE = Does.block | Does.callUnknown;

interface Frame {
  body: Body;
  effects: Effect[];
  next: number;
  order: number;
  lowest: number;
  does: number;
  /** It calls a member of its own component from an open loop. */
  awaitsRecursion: boolean;
}

export class Summaries {
  private readonly ownEffects = new Map<Body, Effect[]>();
  private readonly finished = new Map<Body, number>();
  private readonly loops = new Map<Body, OpenLoop[]>();
  private readonly chains = new Chains({
    effectsOf: (body) => this.effectsOf(body),
    summaryOf: (body) => this.finished.get(body) ?? 0,
  });

  constructor(
    private readonly program: Program,
    private readonly calls: CallResolver,
  ) {}

  effectsOf(body: Body): Effect[] {
    return ensure(this.ownEffects, body, () => {
      if (body.alternatives)
        return body.alternatives.map((callee) => ({
          at: callee,
          node: callee.node,
          does: 0,
          text: `may be ${callee.name}`,
          callee,
        }));
      const finder = new EffectFinder(this.program, this.calls, { body, deferCallbacks: true });
      walkOwn(body, finder.visit);
      return this.withWaits(body, finder.effects, () => true);
    });
  }

  effectsOfParts(body: Body, parts: Node[]): Effect[] {
    const finder = new EffectFinder(this.program, this.calls, { body, deferCallbacks: false });
    for (const part of parts) walkStep(part, finder.visit);
    return this.withWaits(body, finder.effects, (loop) => !takesLockBeside(body, loop, parts));
  }

  private withWaits(body: Body, effects: Effect[], counts: (loop: OpenLoop) => boolean): Effect[] {
    const mayReadClock = ({ callee, does }: Effect): boolean => callee !== undefined || (does & Does.readClock) !== 0;
    if (!effects.some(mayReadClock)) return effects;
    const loops = ensure(this.loops, body, () => openLoopsIn(this.program, body)).filter(counts);
    const isAwaited = (effect: Effect): boolean =>
      mayReadClock(effect) && loops.some(({ deciding }) => encloses(deciding, effect.node));
    return effects.map((effect) => (isAwaited(effect) ? awaited(effect) : effect));
  }

  /**
   * Whether the effects, through all callees, are only those in `allowed` and those that are excused one by one.
   * Blocking is never allowed, because nothing is known of what follows it.
   */
  doOnly(effects: Effect[], allowed: number, isExcused: Matcher = () => false): Proof {
    // What a callee calls back is among the effects of its caller.
    const refused = this.does(effects) & (~(allowed | Does.callBack) | Does.block);
    for (const name of EFFECT_NAMES) {
      if (!(refused & Does[name])) continue;
      const chain = this.find(effects, Does[name], (effect) => name === 'block' || !isExcused(effect));
      if (chain || name === 'block') return refuted(REASON_FOR[name], chain ?? effects.slice(0, 1));
    }
    return PROVED;
  }

  /** The chain of calls to a matching effect, or none. It is unknown if none is found, yet not all code was seen. */
  search(effects: Effect[], bits: number, matches?: Matcher): Answer<Effect[] | undefined> {
    const does = this.does(effects);
    const chain = does & bits ? this.find(effects, bits, matches) : undefined;
    return chain || !(does & INCOMPLETE) ? known(chain) : unknown(this.find(effects, INCOMPLETE) ?? []);
  }

  /** Bits of `Does`. With one of `INCOMPLETE` among them, others may be missing. */
  does(effects: Effect[]): number {
    let does = directly(effects);
    for (const effect of effects)
      if (effect.callee && !(does & Does.block)) does |= through(effect, this.summaryOf(effect.callee));
    return does;
  }

  /**
   * The shortest chain of calls to a matching effect, to explain a no. Finding none proves nothing: see `search`.
   * With `bits`, only callees that do one of those are entered.
   */
  find(effects: Effect[], bits: number | undefined, matches: Matcher = () => true): Effect[] | undefined {
    return this.chains.find(effects, bits, matches);
  }

  summaryOf(root: Body): number {
    const summary = this.finished.get(root);
    if (summary !== undefined) return summary;
    const unfinished = new Map<Body, Frame>();
    const component: Frame[] = [];
    const path: Frame[] = [];
    const enter = (body: Body): Frame => {
      const [effects, order] = [this.effectsOf(body), unfinished.size];
      const frame = { body, effects, next: 0, order, lowest: order, does: directly(effects), awaitsRecursion: false };
      unfinished.set(body, frame);
      component.push(frame);
      path.push(frame);
      return frame;
    };

    const first = enter(root);
    for (let frame = path.at(-1); frame; frame = path.at(-1)) {
      const effect = frame.does & Does.block ? undefined : frame.effects[frame.next];
      if (!effect) {
        path.pop();
        if (frame.lowest === frame.order) this.finish(frame, component.splice(component.lastIndexOf(frame)));
        const caller = path.at(-1);
        if (caller) caller.lowest = Math.min(caller.lowest, frame.lowest);
        continue;
      }
      if (effect.callee) {
        const [done, open] = [this.finished.get(effect.callee), unfinished.get(effect.callee)];
        if (done !== undefined) frame.does |= through(effect, done);
        else if (open) {
          frame.does |= open.does;
          frame.lowest = Math.min(frame.lowest, open.order);
          frame.awaitsRecursion ||= effect.mayBeAwaited === true;
        } else {
          // The same effect is taken up again once its callee is done.
          enter(effect.callee);
          continue;
        }
      }
      frame.next++;
    }
    return first.does;
  }

  /** Every member of a component reaches all the others, so they share the summary of its root. */
  private finish(root: Frame, members: Frame[]): void {
    if (root.does & Does.readClock && members.some(({ awaitsRecursion }) => awaitsRecursion)) root.does |= Does.block;
    for (const { body } of members) this.finished.set(body, root.does);
  }
}

/** A loop that takes a lock outside the parts goes round a section, and does not wait inside it. */
function takesLockBeside(body: Body, { whole }: OpenLoop, parts: Node[]): boolean {
  let found = false;
  walkOwn(body, (node) => {
    const lock = node.kind === 'call' && encloses(whole, node) ? lockCallOf(body, node) : undefined;
    found ||= lock !== undefined && !releases(lock.op) && !parts.some((part) => isRunBy(part, node));
  });
  return found;
}

function isRunBy(part: Node, node: Node): boolean {
  let found = false;
  if (encloses(part, node)) walkStep(part, (inner) => (found ||= inner === node));
  return found;
}

function directly(effects: Effect[]): number {
  return effects.reduce((does, effect) => does | effect.does, 0);
}
