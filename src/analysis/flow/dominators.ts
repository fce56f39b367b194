// Dominator and post-dominator trees, by the iterative algorithm of Cooper, Harvey and Kennedy ("A Simple, Fast
// Dominance Algorithm"). A node that cannot reach the exit has no post-dominator.

import type { FlowGraph, FlowNode } from './graph.js';

type Direction = 'next' | 'previous';

export class DominatorTree {
  private readonly parents = new Map<FlowNode, FlowNode>();

  private constructor(root: FlowNode, forward: Direction, backward: Direction) {
    const order = postOrder(root, forward);
    const rank = new Map(order.map((node, i) => [node, i]));
    const meet = (first: FlowNode, second: FlowNode): FlowNode => {
      let [a, b] = [first, second];
      while (a !== b) {
        if ((rank.get(a) ?? 0) < (rank.get(b) ?? 0)) a = this.parents.get(a) ?? root;
        else b = this.parents.get(b) ?? root;
      }
      return a;
    };
    const others = order.slice(0, -1).reverse();
    for (let changed = true; changed;) {
      changed = false;
      for (const node of others) {
        const parent = node[backward].filter((from) => from === root || this.parents.has(from)).reduce(meet);
        changed ||= this.parents.get(node) !== parent;
        this.parents.set(node, parent);
      }
    }
  }

  static dominators({ entry }: FlowGraph): DominatorTree {
    return new DominatorTree(entry, 'next', 'previous');
  }

  static postDominators({ exit }: FlowGraph): DominatorTree {
    return new DominatorTree(exit, 'previous', 'next');
  }

  /** The node's strict (post-)dominators, nearest first. */
  *above(node: FlowNode): Generator<FlowNode> {
    for (let parent = this.parents.get(node); parent; parent = this.parents.get(parent)) yield parent;
  }

  nearest(node: FlowNode, matches: (candidate: FlowNode) => boolean): FlowNode | undefined {
    for (const candidate of this.above(node)) if (matches(candidate)) return candidate;
    return undefined;
  }
}

function postOrder(root: FlowNode, direction: Direction): FlowNode[] {
  const order: FlowNode[] = [];
  const seen = new Set([root]);
  const stack = [{ node: root, edge: 0 }];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const next = top.node[direction][top.edge++];
    if (!next) {
      order.push(top.node);
      stack.pop();
    } else if (!seen.has(next)) {
      seen.add(next);
      stack.push({ node: next, edge: 0 });
    }
  }
  return order;
}
