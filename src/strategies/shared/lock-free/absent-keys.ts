// A section that only adds a key that was absent leaves every hit as it was. So under `no-wait`, a reader that takes
// the lock on each miss need not wait for it.

import type { Body } from '../../../analysis/code/bodies.js';
import { variableOf } from '../../../analysis/code/expressions.js';
import { sourceOf } from '../../../analysis/code/places.js';
import { isAssignedOnce, isPrivate, localAccessesTo } from '../../../analysis/fields/locals.js';
import { stepsFollowing, stretchOfSection } from '../../../analysis/fields/order.js';
import { shows, stepAt, type Test } from '../../../analysis/fields/steps.js';
import type { HitPath } from '../../../analysis/hit-paths/find.js';
import { listsIn, partsOfStep, type PathStep } from '../../../analysis/hit-paths/steps.js';
import { nodesIn } from '../../../analysis/proofs/code.js';
import type { Variable } from '../../../go/types.js';
import type { LockFreeField, Operation, Scene } from './field.js';
import { isOnlyReachedOnce } from './set-once.js';
import type { Writer } from './writers.js';

export function onlyAddsAbsentKeys(scene: Scene, { operations }: LockFreeField, { section, stores }: Writer): boolean {
  const { judge } = scene;
  const { body } = section;
  const stretch = stretchOfSection(section);
  const isSteadyKey = ({ key }: Operation): boolean =>
    [...nodesIn(key ? [key] : [])].every((node) => {
      const variable = node.kind === 'ident' ? variableOf(body, node) : undefined;
      return variable
        ? variable.role === 'field' || isAssignedOnce(judge, body, variable)
        : !/call|star|index|selector/.test(node.kind);
    });
  const placeOf = ({ access, key }: Operation): string =>
    `${sourceOf(body, access.node)}[${key && sourceOf(body, key)}]`;

  const missedFirst = (store: Operation, lookup: Operation): boolean => {
    const ok = lookup.access.body === body && placeOf(lookup) === placeOf(store) ? okOf(lookup) : undefined;
    const [lookupStep, storeStep] = [lookup, store].map(({ node }) => stepAt(judge, body, node));
    if (!ok || !lookupStep || !storeStep || !stretch.steps.has(lookupStep) || !isPrivate(judge, body, ok)) return false;
    const sameVariables = [...nodesIn([store.node])].every((node) => {
      const variable = node.kind === 'ident' && node.start < (store.key?.end ?? 0) ? variableOf(body, node) : undefined;
      return (
        !variable ||
        variable.role === 'field' ||
        variable.role === 'global' ||
        variable.site.node.start < lookup.node.start
      );
    });
    const isSetOnlyThere = localAccessesTo(judge, body, ok).every(({ kind, node }) => {
      const step = stepAt(judge, body, node);
      const isTestedFirst = step && stepsFollowing(stretch, stretch.entries, (_, to) => to !== lookupStep).has(step);
      return step === lookupStep || !step || !stretch.steps.has(step) || (kind === 'load' && !isTestedFirst);
    });
    return sameVariables && isSetOnlyThere && isOnlyReachedOnce(scene, stretch, store.node, okIs(body, ok, false));
  };

  return stores.every(({ node }) => {
    const store = operations.find(({ access }) => access.node === node);
    if (!store?.key || !store.value || !isSteadyKey(store) || section.pairing.locks.length > 1) return false;
    return operations.some((lookup) => lookup.kind === 'load' && missedFirst(store, lookup));
  });
}

/** Whether the copy returns, once it has looked a key up, only if it found that key. */
export function returnsOnlyHits({ operations }: LockFreeField, { body, steps }: HitPath): boolean {
  /** `ok` is absent before the lookup, and after it if the result has no name. */
  const check = (list: PathStep[], state: { hasLooked: boolean; ok?: Variable }): boolean => {
    let current = state;
    return list.every((step) => {
      const nodes = nodesIn(partsOfStep(step));
      const lookup = operations.find(({ node }) => nodes.has(node));
      const assignsOk =
        step.kind === 'run' &&
        [...nodes].some((node) => node.kind === 'ident' && variableOf(body, node) === current.ok);
      if (lookup) current = { hasLooked: true, ok: okOf(lookup) };
      else if (assignsOk) current = { hasLooked: current.hasLooked };
      if (step.kind === 'exit' || step.kind === 'release') return !current.hasLooked;
      const { ok } = current;
      const isHit = (branch: number): boolean =>
        step.kind === 'fork' && ok !== undefined && shows(step.condition, branch === 0, okIs(body, ok, true));
      const inner = listsIn(step);
      const isFine = inner.every((branch, i) => check(branch, isHit(i) ? { hasLooked: false } : current));
      // What a nested list looks up, or assigns, is not followed past its end.
      if (inner.length > 0) current = { hasLooked: true };
      return isFine;
    });
  };
  return check(steps, { hasLooked: false });
}

/** `ok` in `v, ok := m[k]`. */
function okOf({ access: { body, parents }, node, key }: Operation): Variable | undefined {
  const statement = parents.find((parent) => parent.kind === 'assign');
  const target = key && statement?.right.length === 1 && statement.right[0] === node ? statement.left[1] : undefined;
  return target && variableOf(body, target);
}

function okIs(body: Body, ok: Variable, value: boolean): Test {
  return (condition, outcome) => condition.kind === 'ident' && variableOf(body, condition) === ok && outcome === value;
}
