// Who may release a mutex on behalf of another function. Where someone may, a warning would be a guess.

import type { Call } from '../../go/syntax.js';
import { unparen } from '../../go/walk.js';
import { encloses, outermost, parametersOf, type Body } from '../code/bodies.js';
import { staticCallee } from '../code/expressions.js';
import { lockCallOf, modeOf, releases, type LockCall } from '../code/lock-calls.js';
import { actionsOf, type Action } from '../follow/actions.js';
import type { Hold } from '../follow/hold.js';
import type { Judge } from '../judge.js';
import type { Family } from '../mutexes/families.js';

const DEEPEST_CALL = 5;

/** The unlocks that may run without a lock of their own function before them. */
export function strayUnlocks(judge: Judge, { calls }: Family): LockCall[] {
  return calls.filter((call) => {
    if (!releases(call.op)) return false;
    const faults = judge.candidateOf(call)?.pairing.faults;
    return faults?.some(({ kind, operation }) => kind === 'not-held' && operation.lock.call === call.call) ?? true;
  });
}

/** Those of functions that can return with the lock released, and so end a hold that began elsewhere. */
export function finalUnlocks(judge: Judge, family: Family): LockCall[] {
  return judge.remember(strayUnlocks, family).filter((unlock) => !isAlwaysRetaken(judge, family, unlock));
}

/** Whether the function, entered with the lock held, holds it again at every return. */
function isAlwaysRetaken(judge: Judge, family: Family, unlock: LockCall): boolean {
  const graph = judge.candidateOf(unlock)?.pairing.graph;
  if (!graph) return false;
  const isOwn = (lock: LockCall | undefined): boolean => lock !== undefined && judge.familyOf(lock) === family;
  const defersLock = actionsOf(graph.body).some(({ node, when }) => {
    const lock = when === 'defer' && node.kind === 'call' ? lockCallOf(graph.body, node) : undefined;
    return lock && isOwn(lock) && !releases(lock.op);
  });
  if (defersLock) return true;
  const operations = [...graph.operations.values()].filter(({ lock }) => isOwn(lock));
  const locks = new Set(operations.filter(({ action }) => action === 'acquire').map(({ node }) => node));
  const released = new Set(operations.filter(({ action }) => action !== 'acquire').map(({ node }) => node));
  for (const node of released) for (const next of node.next) if (!locks.has(next)) released.add(next);
  return ![...released].some(({ leaves }) => leaves === 'return');
}

/** Whether one of the actions may run one of the unlocks: itself, in a callee, or in a goroutine that it starts. */
export function mayRunUnlock({ survey }: Judge, unlocks: LockCall[], start: Body, actions: Action[]): boolean {
  if (unlocks.length === 0) return false;
  const entered = new Set<Body>();
  // A function value may be a literal of this function, or one that a helper returned, as in `unlock := c.lock()`.
  const isInValue = unlocks.some(({ body }) => {
    const top = outermost(body);
    const returnsFunction = parametersOf(top).results.some(
      ({ type }) => survey.program.underlying(type).kind === 'signature',
    );
    return body !== top && (top === outermost(start) || returnsFunction);
  });

  const mayRun = (body: Body, call: Call, depth: number): boolean => {
    if (unlocks.some((unlock) => unlock.body.file === body.file && encloses(call, unlock.call))) return true;
    if (lockCallOf(body, call)) return false;
    const func = staticCallee(body, call);
    if (!func) {
      const callee = unparen(call.callee);
      if (body.info.targetOf(call).kind === 'value') return isInValue && depth === 0 && callee.kind !== 'funcLit';
      return callee.kind === 'selector' && unlocks.some((unlock) => unlock.body.name.endsWith(`.${callee.name.name}`));
    }
    if (!func.site.pkg.module || depth === DEEPEST_CALL) return false;
    return (func.variants ?? [func]).some((variant) => {
      const callee = survey.bodies.ofFunc(variant);
      if (entered.size === entered.add(callee).size) return false;
      if (unlocks.some((unlock) => outermost(unlock.body) === callee)) return true;
      return actionsOf(callee).some(({ node }) => node.kind === 'call' && mayRun(callee, node, depth + 1));
    });
  };
  return actions.some(({ node }) => node.kind === 'call' && mayRun(start, node, 0));
}

/** Whether the lock may be gone by the time that these actions have run. */
export function mayRelease({ judge, family, candidate }: Hold, body: Body, actions: Action[]): boolean {
  const mode = modeOf(candidate.first.lock.op);
  const unlocks = judge
    .remember(strayUnlocks, family)
    .filter((unlock) => modeOf(unlock.op) === mode || unlock.body === body);
  return mayRunUnlock(
    judge,
    unlocks,
    body,
    actions.filter(({ when }) => when !== 'defer'),
  );
}
