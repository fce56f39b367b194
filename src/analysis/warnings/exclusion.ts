// Whether something other than the mutex in question lets only one goroutine at a time reach an action.

import type { Call } from '../../go/syntax.js';
import { unparen, walk } from '../../go/walk.js';
import type { Body } from '../code/bodies.js';
import { staticCallee } from '../code/expressions.js';
import { sourceOf } from '../code/places.js';
import { actionsOf, type Action, type Condition } from '../follow/actions.js';
import type { Judge } from '../judge.js';

/** By name, because the lock may be an interface, a spin lock, or from a module that is not downloaded. */
const TAKES = /^(Try)?(Lock|Acquire)|^(CompareAndSwap|Swap)/i;
const DEEPEST_HELPER = 2;

export function mayExcludeOthers(judge: Judge, body: Body, action: Action): boolean {
  for (let at: Body | undefined = body; at; at = at.parent) {
    const earlier = actionsOf(at).filter(({ node }) => node.end <= action.node.start);
    if (leavesHeld(judge, at, earlier, at === body ? action.condition : undefined, 0)) return true;
  }
  return usesSemaphore(body);
}

function leavesHeld(judge: Judge, body: Body, actions: Action[], goal: Condition | undefined, depth: number): boolean {
  const onTheWay = new Set<Condition | undefined>([undefined]);
  for (let condition = goal; condition; condition = condition.outer) onTheWay.add(condition);
  const held = new Map<string, Condition | undefined>();
  for (const { node, when, condition } of actions) {
    if (node.kind !== 'call' || when !== 'now') continue;
    const callee = unparen(node.callee);
    const [subject, name] = callee.kind === 'selector' ? [sourceOf(body, callee.operand), callee.name.name] : ['', ''];
    if (TAKES.test(name)) held.set(subject, condition);
    else if (name === 'Unlock' && (onTheWay.has(condition) || held.get(subject) === condition)) held.delete(subject);
    else if (depth < DEEPEST_HELPER && keepsLock(judge, body, node, depth)) return true;
  }
  return held.size > 0;
}

/** A helper such as `begin`, which returns with a lock held. */
function keepsLock(judge: Judge, body: Body, call: Call, depth: number): boolean {
  const func = staticCallee(body, call);
  if (!func?.site.pkg.module || func.site.pkg.isStandard) return false;
  const callee = judge.survey.bodies.ofFunc(func);
  const actions = actionsOf(callee);
  const unlocks = actions.some(({ node }) => node.kind === 'call' && sourceOf(callee, node.callee).endsWith('Unlock'));
  return !unlocks && leavesHeld(judge, callee, actions, undefined, depth + 1);
}

/** The function both sends to and receives from one channel. */
function usesSemaphore(body: Body): boolean {
  const [sent, received] = [new Set<string>(), new Set<string>()];
  walk(body.node, (node) => {
    if (node.kind === 'send') sent.add(sourceOf(body, node.channel));
    else if (node.kind === 'unary' && node.op === '<-') received.add(sourceOf(body, node.operand));
  });
  return [...sent].some((channel) => received.has(channel));
}
