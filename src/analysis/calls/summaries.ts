// Sums up what each function does through all of its callees. Recursion is handled by Tarjan's strongly connected
// components, on a stack of our own, because call chains can be longer than JavaScript's.

import type { Program } from '../../go/program.js';
import type { Node } from '../../go/syntax.js';
import { walkOwn, type Body } from '../code/bodies.js';
import { ensure } from '../code/collections.js';
import { walkStep } from '../flow/graph.js';
import { Does, EffectFinder, type Effect } from './effects.js';
import type { CallResolver } from './invocations.js';

interface Frame {
  body: Body;
  effects: Effect[];
  next: number;
  order: number;
  lowest: number;
  does: number;
}

export class Summaries {
  private readonly ownEffects = new Map<Body, Effect[]>();
  private readonly finished = new Map<Body, number>();

  constructor(
    private readonly program: Program,
    private readonly calls: CallResolver,
  ) {}

  effectsOf(body: Body): Effect[] {
    return ensure(this.ownEffects, body, () => {
      const finder = new EffectFinder(this.program, this.calls, { body, deferCallbacks: true });
      walkOwn(body, finder.visit);
      return finder.effects;
    });
  }

  effectsOfParts(body: Body, parts: Node[]): Effect[] {
    const finder = new EffectFinder(this.program, this.calls, { body, deferCallbacks: false });
    for (const part of parts) walkStep(part, finder.visit);
    return finder.effects;
  }

  /** Bits of `Does`. Blocking rules out every strategy, so the search stops there and other bits may be missing. */
  does(effects: Effect[]): number {
    let does = directly(effects);
    for (const { callee } of effects) if (callee && !(does & Does.block)) does |= this.summaryOf(callee);
    return does;
  }

  /** The shortest chain of calls to a matching effect. With `bits`, only callees that do one of those are entered. */
  find(
    effects: Effect[],
    bits: number | undefined,
    matches: (effect: Effect) => boolean = () => true,
  ): Effect[] | undefined {
    const entered = new Set<Body>();
    const queue: Link[] = effects.map((effect) => ({ effect }));
    for (const link of queue) {
      const { callee, does } = link.effect;
      if ((bits === undefined || does & bits) && matches(link.effect)) return chainOf(link);
      if (!callee || entered.has(callee) || (bits !== undefined && !((this.finished.get(callee) ?? 0) & bits)))
        continue;
      entered.add(callee);
      for (const effect of this.effectsOf(callee)) queue.push({ effect, caller: link });
    }
    return undefined;
  }

  summaryOf(root: Body): number {
    const unfinished = new Map<Body, Frame>();
    const component: Frame[] = [];
    const path: Frame[] = [];
    const enter = (body: Body): void => {
      const effects = this.effectsOf(body);
      const frame = {
        body,
        effects,
        next: 0,
        order: unfinished.size,
        lowest: unfinished.size,
        does: directly(effects),
      };
      unfinished.set(body, frame);
      component.push(frame);
      path.push(frame);
    };

    if (!this.finished.has(root)) enter(root);
    for (let frame = path.at(-1); frame; frame = path.at(-1)) {
      const effect = frame.does & Does.block ? undefined : frame.effects[frame.next++];
      if (effect?.callee) {
        const [known, open] = [this.finished.get(effect.callee), unfinished.get(effect.callee)];
        if (known !== undefined) frame.does |= known;
        else if (open) frame.lowest = Math.min(frame.lowest, open.order);
        else enter(effect.callee);
      } else if (!effect) {
        path.pop();
        if (frame.lowest === frame.order) {
          for (const member of component.splice(component.lastIndexOf(frame)))
            this.finished.set(member.body, frame.does);
        }
        const caller = path.at(-1);
        if (!caller) break;
        caller.does |= frame.does;
        caller.lowest = Math.min(caller.lowest, frame.lowest);
      }
    }
    return this.finished.get(root) ?? 0;
  }
}

interface Link {
  effect: Effect;
  caller?: Link;
}

function chainOf(last: Link): Effect[] {
  const chain: Effect[] = [];
  for (let link: Link | undefined = last; link; link = link.caller) chain.push(link.effect);
  return chain.reverse();
}

function directly(effects: Effect[]): number {
  return effects.reduce((does, effect) => does | effect.does, 0);
}
