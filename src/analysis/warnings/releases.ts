// Who may release a mutex on behalf of another function. Where someone may, a warning would be a guess.

import type { Call } from '../../go/syntax.js';
import { unparen } from '../../go/walk.js';
import { encloses, outermost, type Body } from '../code/bodies.js';
import { staticCallee } from '../code/expressions.js';
import { lockCallOf, releases, type LockCall } from '../code/lock-calls.js';
import { actionsOf, type Action } from '../follow/actions.js';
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

/** Those of functions that do not take the lock again, and so end a hold that began elsewhere. */
export function finalUnlocks(judge: Judge, family: Family): LockCall[] {
  const isRetaken = ({ body, call }: LockCall): boolean => {
    const deferred = new Set(actionsOf(body).flatMap(({ node, when }) => (when === 'defer' ? [node] : [])));
    return family.calls.some(
      (other) =>
        other.body === body && !releases(other.op) && (other.call.start > call.start || deferred.has(other.call)),
    );
  };
  return judge.remember(strayUnlocks, family).filter((unlock) => !isRetaken(unlock));
}

/** Whether one of the actions may run one of the unlocks: itself, in a callee, or in a goroutine that it starts. */
export function mayRunUnlock({ survey }: Judge, unlocks: LockCall[], start: Body, actions: Action[]): boolean {
  if (unlocks.length === 0) return false;
  const entered = new Set<Body>();
  const isInLiteral = unlocks.some(({ body }) => body.parent);

  const mayRun = (body: Body, call: Call, depth: number): boolean => {
    if (unlocks.some((unlock) => unlock.body.file === body.file && encloses(call, unlock.call))) return true;
    if (lockCallOf(body, call)) return false;
    const func = staticCallee(body, call);
    if (!func) {
      const callee = unparen(call.callee);
      if (body.info.targetOf(call).kind === 'value') return isInLiteral && depth === 0 && callee.kind !== 'funcLit';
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
export function mayRelease(judge: Judge, family: Family, body: Body, actions: Action[]): boolean {
  const immediate = actions.filter(({ when }) => when !== 'defer');
  return mayRunUnlock(judge, judge.remember(strayUnlocks, family), body, immediate);
}
