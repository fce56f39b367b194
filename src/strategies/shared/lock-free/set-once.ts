// Lazy initialisation. A flag, or a pointer, is set once and never cleared, and other fields are written only while
// it is unset. A reader that finds it set may then read them plainly, as callers of sync.Once do.

import type { Body } from '../../../analysis/code/bodies.js';
import { firstOf } from '../../../analysis/code/collections.js';
import { variableOf } from '../../../analysis/code/expressions.js';
import { clueAt, type Clue } from '../../../analysis/code/places.js';
import { accessesTo } from '../../../analysis/fields/accesses.js';
import { ownerOfField, type Owner } from '../../../analysis/fields/guards.js';
import { holdAt, isExclusive, type Hold } from '../../../analysis/fields/holds.js';
import { parentsOf } from '../../../analysis/fields/mentions.js';
import {
  Occurrences,
  stepsFollowing,
  stretchOfBody,
  stretchOfSection,
  type Stretch,
} from '../../../analysis/fields/order.js';
import { isBeforePublication } from '../../../analysis/fields/publication.js';
import { branchShows, operatorShows, stepAt, type Test } from '../../../analysis/fields/steps.js';
import { overwriteOf } from '../../../analysis/fields/whole-struct.js';
import { keyOf } from '../../../analysis/sections/access-path.js';
import type { Expr, Node } from '../../../go/syntax.js';
import type { Variable } from '../../../go/types.js';
import { unparen } from '../../../go/walk.js';
import type { LockFreeField, Scene } from './field.js';
import type { HeldStore } from './known-accesses.js';

/** Whether every path of the stretch to the node passes a condition that finds the flag set. */
export function isReadAfterFlag(
  scene: Scene,
  flag: LockFreeField,
  stretch: Stretch,
  node: Node,
  owner: Owner,
): boolean {
  return isOnlyReachedOnce(scene, stretch, node, flagTest(scene, flag, stretch.body, owner, true));
}

export function isOnlyReachedOnce({ judge }: Scene, stretch: Stretch, node: Node, shown: Test): boolean {
  const { body, entries } = stretch;
  const step = stepAt(judge, body, node);
  if (!step || operatorShows(body, node, shown)) return step !== undefined;
  const unshown = stepsFollowing(stretch, entries, (from, to) => !branchShows(body, from, to, shown));
  return !entries.includes(step) && !unshown.has(step);
}

/** A write to `follower` that may come after the flag is set, or a store that may clear the flag. */
export function writeAfterFlag(
  scene: Scene,
  flag: LockFreeField,
  stores: HeldStore[],
  follower: Variable,
): Clue | undefined {
  const { judge, guard } = scene;
  const setting = new Occurrences(judge);
  for (const { hold } of stores) setting.addHeld(hold);
  const isEarly = (hold: Hold): boolean => isHeldWhileUnset(scene, flag, setting, hold);
  const late = (body: Body, node: Node): Clue => clueAt(body, node, `may be written when ${flag.variable.name} is set`);

  const clearing = stores.find(({ operation: { access, value }, hold }) => {
    const isTrue = value?.kind === 'ident' && value.name === 'true' && !variableOf(access.body, value);
    return !(isTrue && follower !== flag.variable) && !isEarly(hold);
  });
  if (clearing) return late(clearing.hold.body, clearing.operation.node);
  if (follower === flag.variable) return undefined;

  const accesses = accessesTo(judge, follower);
  if (!accesses.known) return accesses.why[0];
  const write = firstOf(accesses.value, (access) => {
    if (access.kind === 'load' || (access.kind !== 'address' && isBeforePublication(judge, access))) return undefined;
    const hold = access.kind === 'store' ? holdAt(judge, guard, access) : undefined;
    return hold && isExclusive(hold) && isEarly(hold) ? undefined : late(access.body, access.place);
  });
  return write ?? overwriteOf(judge, follower);
}

function isHeldWhileUnset(scene: Scene, flag: LockFreeField, setting: Occurrences, hold: Hold): boolean {
  const { judge } = scene;
  const { body, node, section, callers, owner } = hold;
  const stretch = section ? stretchOfSection(section) : stretchOfBody(judge, body);
  const step = stepAt(judge, body, node);
  if (!step || hold.isRecursive || step.syntax?.kind === 'defer') return false;
  const sets = setting.in(stretch);
  if (
    stepsFollowing(
      stretch,
      sets.map((set) => set.step),
    ).has(step)
  )
    return false;
  if (sets.some((set) => set.step === step && set.node !== node && !isLastTarget(body, set.node))) return false;
  if (isOnlyReachedOnce(scene, stretch, node, flagTest(scene, flag, body, owner, false))) return true;
  return !section && callers.every((caller) => isHeldWhileUnset(scene, flag, setting, caller));
}

/** In `c.value, c.ready = v, true`, the flag is set after the rest. */
function isLastTarget(body: Body, node: Node): boolean {
  const [statement] = parentsOf(body, node);
  return statement?.kind === 'assign' && statement.left.length > 1 && statement.left.at(-1) === node;
}

function flagTest({ judge, guard }: Scene, flag: LockFreeField, body: Body, owner: Owner, isSet: boolean): Test {
  const isLoad = (expr: Expr): boolean =>
    flag.operations.some(({ kind, key, node, access }) => {
      const actual = kind === 'load' && !key && node === unparen(expr) && ownerOfField(judge, guard, body, access.node);
      return actual ? keyOf(actual.steps) === keyOf(owner.steps) : false;
    });
  return (condition, outcome) => {
    if (condition.kind !== 'binary') return isLoad(condition) && outcome === isSet;
    const comparesWithNil = isLoad(condition.left) && body.info.typeOf(condition.right).kind === 'nil';
    return comparesWithNil && ((condition.op === '!=') === outcome) === isSet;
  };
}
