// Pairs the locks and unlocks of one mutex by following every path with two bits of state: whether the lock is held,
// and whether an unlock is deferred. That takes in the paper's dominating pair, and also several exits, locks on
// several branches and several deferred unlocks. Conditions are not evaluated, so correlated branches do not pair.

import { groupBy } from '../../support/group-by.js';
import { DisjointSets } from '../code/collections.js';
import { clueAt, type Clue } from '../code/places.js';
import type { FlowNode } from '../flow/graph.js';
import type { LockGraph, Operation } from './lock-graph.js';

export interface Fault {
  /** `held-at-return` is the paper's downward-exposed lock, and `not-held` its upward-exposed unlock. */
  kind: 'held-at-return' | 'held-at-panic' | 'not-held' | 'held-already' | 'released-twice';
  operation: Operation;
  node: FlowNode;
  clue: Clue;
}

/** A flow node as some path reaches it, with the lock that is held there and the unlock that is deferred. */
export interface Arrival {
  node: FlowNode;
  held?: Operation;
  deferred?: Operation;
}

/** Operations that belong together. Without faults, they are a section. */
export interface Pairing {
  graph: LockGraph;
  locks: Operation[];
  unlocks: Operation[];
  faults: Fault[];
  /** Every arrival with one of its locks held or one of its unlocks deferred. */
  arrivals: Arrival[];
  /** The nodes that some path reaches without the lock. */
  reachedUnlocked: ReadonlySet<FlowNode>;
}

/** `operations` are taken to be on one mutex, and in one mode. */
export function pairOperations(graph: LockGraph, operations: Operation[]): Pairing[] {
  return new PathWalker(graph, operations).pair();
}

class PathWalker {
  private readonly own: Map<FlowNode, Operation>;
  private readonly sets = new DisjointSets<Operation>();
  private readonly faults: Fault[] = [];
  private readonly arrivals: Arrival[] = [];
  private readonly byState = [0, 1, 2, 3].map(() => new Map<FlowNode, Arrival>());

  constructor(
    private readonly graph: LockGraph,
    private readonly operations: Operation[],
  ) {
    this.own = new Map(operations.map((operation) => [operation.node, operation]));
  }

  pair(): Pairing[] {
    this.arrive({ node: this.graph.entry });
    for (const arrival of this.arrivals) {
      const { held, deferred } = this.step(arrival);
      if (arrival.node.leaves) this.leave(arrival);
      else for (const node of arrival.node.next) this.arrive({ node, held, deferred });
    }
    const setOf = (operation?: Operation): Operation | undefined => operation && this.sets.find(operation);
    const faults = groupBy(this.faults, (fault) => setOf(fault.operation));
    const arrivals = groupBy(this.arrivals, (arrival) => setOf(arrival.held ?? arrival.deferred));
    const reachedUnlocked = new Set(this.arrivals.filter(({ held }) => !held).map(({ node }) => node));
    const inOrder = this.operations.toSorted((a, b) => a.lock.call.start - b.lock.call.start);
    return [...groupBy(inOrder, setOf)].map(([set, members]) => ({
      graph: this.graph,
      locks: members.filter(({ action }) => action === 'acquire'),
      unlocks: members.filter(({ action }) => action !== 'acquire'),
      faults: faults.get(set) ?? [],
      arrivals: arrivals.get(set) ?? [],
      reachedUnlocked,
    }));
  }

  /** Paths that meet in the same state share their future, so their operations join one set. */
  private arrive(arrival: Arrival): void {
    const seen = this.byState[(arrival.held ? 1 : 0) + (arrival.deferred ? 2 : 0)];
    const earlier = seen?.get(arrival.node);
    if (!earlier) {
      seen?.set(arrival.node, arrival);
      this.arrivals.push(arrival);
    }
    this.join(earlier?.held, arrival.held);
    this.join(earlier?.deferred, arrival.deferred);
  }

  private join(a: Operation | undefined, b: Operation | undefined): void {
    if (a && b) this.sets.union(a, b);
  }

  private step({ node, held, deferred }: Arrival): Omit<Arrival, 'node'> {
    const operation = this.own.get(node);
    if (!operation) return { held, deferred };
    this.join(held, operation);
    this.join(deferred, operation);
    if (operation.action === 'acquire') {
      if (held) this.fault('held-already', operation, node, 'may run with the lock already held');
      return { held: operation, deferred };
    }
    if (deferred) this.fault('released-twice', operation, node, 'may run when an unlock is already deferred');
    if (operation.action === 'defer') return { held, deferred: operation };
    if (!held) this.fault('not-held', operation, node, 'may run without the lock');
    return { deferred };
  }

  private leave({ node, held, deferred }: Arrival): void {
    if (deferred && !held) this.fault('not-held', deferred, node, 'may run without the lock');
    if (!held || deferred) return;
    const { body } = this.graph;
    const place = node.syntax ?? { start: body.node.end - 1, end: body.node.end };
    const panics = node.leaves === 'panic';
    const clue = { at: body, node: place, text: `${panics ? 'panics or exits' : 'returns'} with the lock held` };
    this.faults.push({ kind: panics ? 'held-at-panic' : 'held-at-return', operation: held, node, clue });
  }

  private fault(kind: Fault['kind'], operation: Operation, node: FlowNode, problem: string): void {
    const { body, call } = operation.lock;
    this.faults.push({ kind, operation, node, clue: clueAt(body, call, problem) });
  }
}
