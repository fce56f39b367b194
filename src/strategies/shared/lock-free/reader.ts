// Rule 7: the reader makes one load and has no effect. All else that it reads is never written after publication.

import type { Assumption } from '../../../analysis/assumptions.js';
import { Does, type Effect } from '../../../analysis/calls/effects.js';
import type { Body } from '../../../analysis/code/bodies.js';
import { firstOf } from '../../../analysis/code/collections.js';
import { clueAt, type Clue } from '../../../analysis/code/places.js';
import { accessesTo } from '../../../analysis/fields/accesses.js';
import { laterWriteIn } from '../../../analysis/fields/guarded.js';
import { ownerOfField, type Owner } from '../../../analysis/fields/guards.js';
import { isSteady } from '../../../analysis/fields/holds.js';
import { isAssignedOnce } from '../../../analysis/fields/locals.js';
import { namedCallee, operandsOf, type Operand } from '../../../analysis/fields/operands.js';
import { Occurrences, stretchOfCode, type Gaps } from '../../../analysis/fields/order.js';
import { touchesBy, wholeBody, type Reached } from '../../../analysis/fields/touches.js';
import { isNotOrderedByClock } from '../../../analysis/proofs/clock.js';
import { effectsIn, nodesIn, type Code } from '../../../analysis/proofs/code.js';
import { accessPathOf, keyOf, rootStep } from '../../../analysis/sections/access-path.js';
import type { Expr } from '../../../go/syntax.js';
import type { Variable } from '../../../go/types.js';
import { isCallOn, isEffectOn, type LockFreeField, type Scene } from './field.js';
import type { HeldStore } from './known-accesses.js';
import { isNo, no, type No } from './reasons.js';
import { isReadAfterFlag, writeAfterFlag } from './set-once.js';

/** Code that is to run without the mutex of `owner`. */
export interface Reader extends Gaps {
  code: Code;
  owner: Owner;
}

export interface Reads {
  /** Those of memory that may change, in order. */
  changing: Reached[];
  assumes: Assumption[];
}

export interface ProvedReader {
  /** The fields that it reads only after it has found the lock-free one set. */
  followers: Variable[];
  assumes: Assumption[];
}

/** What the reader reads, if it does nothing else. It may call the methods of the `own` fields of a patch. */
export function readsOf({ judge }: Scene, { code, owner }: Reader, own: Variable[]): Reads | No {
  const effects = effectsIn(judge, code);
  const quiet = judge.summaries.doOnly(effects, Does.abort | Does.readClock, (effect) => isEffectOn(own, effect));
  if (!quiet.holds) return no(quiet.reason, quiet.chain);
  const reads: Reached[] = [];
  for (const reached of touchesBy(judge, { body: code.body, parts: code.parts, effects }, (body, node) =>
    isCallOn(own, body, node),
  )) {
    const { body, node, writes } = reached.touch;
    if (writes) return no('writes', [...reached.via, clueAt(body, node, 'may change shared memory')]);
    reads.push(reached);
  }
  const clock = isNotOrderedByClock(judge, { body: code.body, parts: code.parts, effects });
  if (!clock.holds) return no(clock.reason, clock.chain);
  const [first] = code.parts;
  if (first && !isSteady(judge, code.body, owner, code.parts))
    return no('unstable-receiver', clueAt(code.body, first, 'may not reach the struct that was locked'));
  const changing = reads.filter(({ touch }) => touch.locations.every((location) => laterWriteIn(judge, location)));
  return { changing, assumes: clock.assumes };
}

/** The field that a read would have to load atomically: the outermost one that is assigned as a whole. */
export function fieldReadBy({ judge }: Scene, { touch: { locations } }: Reached): Variable | undefined {
  const isAssigned = (variable: Variable): boolean => {
    const accesses = accessesTo(judge, variable);
    return accesses.known && accesses.value.some(({ kind, node, place }) => kind === 'store' && node === place);
  };
  return (locations.slice(0, -1).find(({ variable }) => isAssigned(variable)) ?? locations.at(-1))?.variable;
}

export function explainRead({ judge }: Scene, { touch, via }: Reached): Clue[] {
  const write = firstOf(touch.locations.toReversed(), (location) => laterWriteIn(judge, location));
  return [...via, clueAt(touch.body, touch.node, 'reads memory that may change'), ...(write ? [write] : [])];
}

/** Gives the reader's followers. */
function loadsOnce(
  scene: Scene,
  reader: Reader,
  { changing }: Reads,
  field: LockFreeField,
  stores: HeldStore[],
): Variable[] | No {
  const { judge } = scene;
  const { body } = reader.code;
  const stretch = stretchOfCode(judge, reader.code, reader);
  const isMap = field.operations.some(({ key }) => key);
  const isOwnLoad = ({ touch }: Reached): boolean =>
    touch.locations.some(({ variable, elements }) => variable === field.variable && (isMap || !elements));

  const followers = new Set<Variable>();
  for (const read of changing.filter((each) => !isOwnLoad(each))) {
    const { touch } = read;
    const [location] = touch.locations;
    const isBehindFlag =
      location !== undefined &&
      !location.elements &&
      touch.body === body &&
      isOwnedBy(scene, body, touch.node, reader.owner) &&
      isReadAfterFlag(scene, field, stretch, touch.node, reader.owner);
    if (!isBehindFlag) return no('several-loads', explainRead(scene, read));
    const late = writeAfterFlag(scene, field, stores, location.variable);
    if (late) return no('several-loads', [...explainRead(scene, read).slice(0, -1), late]);
    followers.add(location.variable);
  }

  const loads = new Occurrences(judge);
  const isRepeat = (node: Expr): boolean =>
    isReadAfterFlag(scene, field, stretch, node, reader.owner) && !writeAfterFlag(scene, field, stores, field.variable);
  const stray = collectLoads(scene, field, reader, loads, isRepeat, []);
  const second = stray ?? loads.secondIn(stretch, 'is loaded');
  return second ? no('several-loads', second) : [...followers];
}

function isOwnedBy({ judge, guard }: Scene, body: Body, name: Expr, owner: Owner): boolean {
  const actual = ownerOfField(judge, guard, body, name);
  return actual !== undefined && keyOf(actual.steps) === keyOf(owner.steps);
}

const DEEPEST_HELPER = 6;

/** Gives the way to a use of the field that is not a load from the struct that was locked. */
function collectLoads(
  scene: Scene,
  field: LockFreeField,
  { code, owner }: Omit<Reader, 'owner'> & { owner: Owner | undefined },
  loads: Occurrences,
  isRepeat: (node: Expr) => boolean,
  entered: Body[],
): Clue[] | undefined {
  const { judge } = scene;
  const { body } = code;
  const nodes = nodesIn(code.parts);
  for (const { kind, access, node } of field.operations.filter((operation) => nodes.has(operation.node))) {
    if (kind !== 'load') return [clueAt(body, node, 'needs the lock')];
    if (!owner || !isOwnedBy(scene, body, access.node, owner))
      return [clueAt(body, node, 'may belong to another value than the one that was locked')];
    if (entered.length > 0 || !isRepeat(access.node)) loads.add(body, node);
  }
  const users = new Set(field.operations.map(({ access }) => access.body));
  return firstOf(effectsIn(judge, code), (effect) => {
    const { callee, node } = effect;
    const uses = ({ callee: inner }: Effect): boolean => inner !== undefined && users.has(inner);
    if (!callee || !judge.summaries.find([effect], undefined, uses)) return undefined;
    if (entered.includes(callee) || entered.length === DEEPEST_HELPER)
      return [effect, clueAt(body, node, 'may load many times')];
    const helper = { code: wholeBody(judge, callee), owner: owner && ownerInCallee(scene, effect, callee, owner) };
    const stray = collectLoads(scene, field, helper, loads, isRepeat, [...entered, callee]);
    loads.add(body, node, callee);
    // A function that is passed as an argument may be called any number of times.
    const isNamed = node.kind === 'call' && namedCallee(judge, body, node) === callee;
    return stray ? [effect, ...stray] : isNamed ? undefined : [effect, clueAt(body, node, 'may load many times')];
  });
}

function ownerInCallee({ judge }: Scene, { at, node }: Effect, callee: Body, owner: Owner): Owner | undefined {
  if (owner.variables.every(({ role }) => role === 'global' || role === 'field')) return owner;
  const isOwner = ({ parameter, expr, embedded }: Operand): boolean =>
    parameter.type.kind === 'pointer' &&
    isAssignedOnce(judge, callee, parameter) &&
    keyOf(accessPathOf(at, expr, embedded).steps) === keyOf(owner.steps);
  const parameter = node.kind === 'call' ? operandsOf(at, node, callee).find(isOwner)?.parameter : undefined;
  return parameter && { steps: [rootStep(parameter)], variables: [parameter] };
}

/** Rule 7 for code whose field is known already. */
export function proveReader(
  scene: Scene,
  reader: Reader,
  field: LockFreeField,
  stores: HeldStore[],
): ProvedReader | No {
  const reads = readsOf(scene, reader, scene.patched.includes(field.variable) ? [field.variable] : []);
  if (isNo(reads)) return reads;
  const followers = loadsOnce(scene, reader, reads, field, stores);
  return isNo(followers) ? followers : { followers, assumes: reads.assumes };
}
