// Finds a function's sections. Operations written with the same receiver are paired first. What is left over is
// spliced as in the paper's appendix B: a lock goes with the nearest unlock that post-dominates it and may be on
// the same mutex, if that lock is also the unlock's nearest dominating one. Such a pair bounds a single-entry,
// single-exit region.

import { groupBy } from '../../support/group-by.js';
import { modeOf, type LockCall, type LockTarget } from '../code/lock-calls.js';
import { DominatorTree } from '../flow/dominators.js';
import type { FlowNode } from '../flow/graph.js';
import { keyOf } from './access-path.js';
import type { LockGraph, Operation } from './lock-graph.js';
import { pairOperations, type Pairing } from './pairing.js';

type MayAlias = (a: LockTarget, b: LockTarget) => boolean;

export function findPairings(graph: LockGraph, mayAlias: MayAlias): Pairing[] {
  const groups = groupBy(graph.operations.values(), ({ lock, path }) => `${kindOf(lock)} ${keyOf(path.steps)}`);
  const pairings = [...groups.values()].flatMap((operations) => pairOperations(graph, operations));
  const leftOver = pairings.filter(({ locks, unlocks }) => locks.length + unlocks.length === 1).flatMap(operationsOf);
  const spliced = leftOver.length > 1 ? splice(graph, leftOver, mayAlias) : [];
  const taken = new Set(spliced.flatMap(operationsOf));
  return [...pairings.filter((pairing) => !operationsOf(pairing).some((op) => taken.has(op))), ...spliced];
}

/** Operations pair only in one mode, and only if the same switch turns them off. */
function kindOf({ op, wrapper }: LockCall): string {
  return `${modeOf(op)} ${wrapper?.switch?.key ?? ''}`;
}

export function operationsOf({ locks, unlocks }: Pairing): Operation[] {
  return [...locks, ...unlocks];
}

function splice(graph: LockGraph, leftOver: Operation[], mayAlias: MayAlias): Pairing[] {
  const dominators = DominatorTree.dominators(graph);
  const postDominators = DominatorTree.postDominators(graph);
  const free = new Map(leftOver.map((operation) => [operation.node, operation]));
  const opposes =
    ({ action, lock }: Operation) =>
    (node: FlowNode): boolean => {
      const other = free.get(node);
      if (!other || (other.action === 'acquire') === (action === 'acquire')) return false;
      return kindOf(other.lock) === kindOf(lock) && mayAlias(other.lock.target, lock.target);
    };

  const spliced: Pairing[] = [];
  const innermostFirst = leftOver
    .filter(({ action }) => action === 'acquire')
    .sort((a, b) => b.lock.call.start - a.lock.call.start);
  for (const lock of innermostFirst) {
    const node = postDominators.nearest(lock.node, opposes(lock));
    const unlock = node && free.get(node);
    if (!unlock || dominators.nearest(unlock.node, opposes(unlock)) !== lock.node) continue;
    // Dominance alone would accept a pair with only one of the two in a loop.
    const [pairing] = pairOperations(graph, [lock, unlock]);
    if (!pairing || pairing.faults.length > 0) continue;
    spliced.push(pairing);
    free.delete(lock.node);
    free.delete(unlock.node);
  }
  return spliced;
}
