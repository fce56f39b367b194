// The order of some chosen operations, such as the stores to one field: how many one path can make, through loops,
// helpers and deferred calls, and what runs after them.

import type { Node } from '../../go/syntax.js';
import type { Body } from '../code/bodies.js';
import { ensure, firstOf } from '../code/collections.js';
import { clueAt, type Clue } from '../code/places.js';
import type { FlowNode } from '../flow/graph.js';
import type { Candidate, Judge } from '../judge.js';
import type { Code } from '../proofs/code.js';
import { withCallers, type Hold } from './holds.js';
import { parentsOf } from './mentions.js';
import { graphOf, stepAt, stepsAfter } from './steps.js';

/** Some steps of one function. A path through them ends at any other step. */
export interface Stretch {
  body: Body;
  steps: ReadonlySet<FlowNode>;
  entries: FlowNode[];
  /** The entries that a path can only come back to from outside, in a new round. */
  ends?: FlowNode[];
}

export function stretchOfSection({ body, pairing }: Candidate): Stretch {
  const unlocks = new Set(pairing.unlocks.flatMap(({ action, node }) => (action === 'release' ? [node] : [])));
  const steps = pairing.arrivals.flatMap(({ node, held }) => (held && !unlocks.has(node) ? [node] : []));
  return { body, steps: new Set(steps), entries: pairing.locks.map(({ node }) => node) };
}

export function stretchOfBody(judge: Judge, body: Body): Stretch {
  const graph = graphOf(judge, body);
  return { body, steps: new Set(graph?.nodes), entries: graph ? [graph.entry] : [] };
}

export interface Gaps {
  /** Where a lock stood that was taken out, and so no longer ends the path round a loop. */
  unlockedAt?: number;
  /** Names the steps that a path goes through although they are no part of the code. */
  skips?: (syntax: Node) => boolean;
}

/** The steps that evaluate `parts`. */
export function stretchOfCode(judge: Judge, { body, parts }: Code, { unlockedAt, skips }: Gaps = {}): Stretch {
  const graph = graphOf(judge, body);
  const own = new Set(parts.flatMap((part) => stepAt(judge, body, part) ?? []));
  const reached = stepsAfter(graph ? [graph.entry] : [], (from) => !own.has(from));
  const entries = [...own].filter((step) => reached.has(step));
  const repeats = (node: Node): boolean => /^(for|range|labeled)$/.test(node.kind) && node.start >= (unlockedAt ?? 0);
  const isRepeatedInside = ({ syntax }: FlowNode): boolean =>
    !syntax || [syntax, ...parentsOf(body, syntax)].some(repeats);
  const ends = unlockedAt === undefined ? [] : entries.filter((step) => !isRepeatedInside(step));
  const joints = graph?.nodes.filter(({ syntax }) => !syntax || skips?.(syntax)) ?? [];
  return { body, steps: new Set([...own, ...joints]), entries, ends };
}

export function stepsFollowing(
  { steps, ends = [] }: Stretch,
  starts: FlowNode[],
  mayPass: (from: FlowNode, to: FlowNode) => boolean = () => true,
): Set<FlowNode> {
  return stepsAfter(starts, (from, to) => steps.has(to) && !ends.includes(to) && mayPass(from, to));
}

export interface Occurrence {
  node: Node;
  step: FlowNode;
  /** The helper that it happens in, if `node` is a call of one. */
  helper?: Body;
}

export class Occurrences {
  private readonly byBody = new Map<Body, Map<Node, Body | undefined>>();
  private readonly recursive = new Set<Node>();

  constructor(private readonly judge: Judge) {}

  add(body: Body, node: Node, helper?: Body): void {
    ensure(this.byBody, body, () => new Map()).set(node, helper);
  }

  /** Adds a held operation, and the calls that lead to it from its sections. */
  addHeld(hold: Hold): void {
    this.add(hold.body, hold.node);
    for (const { body, node, callers, isRecursive } of withCallers(hold)) {
      if (isRecursive) this.recursive.add(node);
      for (const caller of callers) this.add(caller.body, caller.node, body);
    }
  }

  /** Whether the node is a call of a helper that one of them is in. */
  isHelperCall(body: Body, node: Node): boolean {
    return this.byBody.get(body)?.get(node) !== undefined;
  }

  in({ body, steps }: Stretch): Occurrence[] {
    return [...(this.byBody.get(body) ?? [])].flatMap(([node, helper]) => {
      const step = stepAt(this.judge, body, node);
      return step && steps.has(step) ? [{ node, step, helper }] : [];
    });
  }

  /** The way to a second one on some path. `verb` names what they do, as in `stores`. */
  secondIn(stretch: Stretch, verb: string, entered: Body[] = []): Clue[] | undefined {
    const { body } = stretch;
    const all = this.in(stretch);
    return firstOf(all, (first) => {
      const later = stepsFollowing(stretch, [first.step]);
      const second = all.find((other) => later.has(other.step) || (other !== first && other.step === first.step));
      const { node, helper } = first;
      if (second === first || this.recursive.has(node) || (helper && entered.includes(helper)))
        return [clueAt(body, node, `${verb} in a loop`)];
      if (second) return [clueAt(body, node, verb), clueAt(body, second.node, `${verb} again`)];
      const inside = helper && this.secondIn(stretchOfBody(this.judge, helper), verb, [...entered, helper]);
      return inside && [clueAt(body, node, 'is called'), ...inside];
    });
  }

  /** All that may run after one of them, before the stretch ends. No path may have two. */
  aftermathIn(stretch: Stretch, deferred: Node[]): Code[] {
    return this.in(stretch).flatMap(({ step, helper }): Code[] => {
      const later = [...stepsFollowing(stretch, [step]), ...(helper ? [step] : [])];
      const own = { body: stretch.body, parts: [...deferred, ...later.flatMap(({ syntax }) => syntax ?? [])] };
      if (!helper) return [own];
      const inside = stretchOfBody(this.judge, helper);
      const defers = [...inside.steps].flatMap(({ syntax }) => (syntax?.kind === 'defer' ? [syntax] : []));
      return [own, ...this.aftermathIn(inside, defers)];
    });
  }
}
