// Decides whether a section writes shared memory. Write summaries are made when first needed, and brought to a fixed
// point through recursion with a work list.

import { known, unknown, type Answer } from '../answer.js';
import type { Effect } from '../calls/effects.js';
import { INCOMPLETE } from '../calls/summaries.js';
import type { Body } from '../code/bodies.js';
import { ensure } from '../code/collections.js';
import type { Clue } from '../code/places.js';
import { Tracer, type Context, type Scope } from './tracer.js';
import { NO_WRITES, successor, summaryOfDispatch, type WriteSummary } from './write-summary.js';

export class Writes {
  private readonly summaries = new Map<Body, WriteSummary>();

  constructor(private readonly context: Context) {}

  /** The way to a write of shared memory, or none. `effects` are those of the code in `scope`. */
  sharedWriteBy(body: Body, scope: Scope, effects: Effect[]): Answer<Clue[] | undefined> {
    const write = this.trace(body, scope);
    if (write) return known(write);
    const unseen = this.context.summaries.search(effects, INCOMPLETE);
    if (!unseen.known) return unseen;
    return unseen.value ? unknown(unseen.value) : known(undefined);
  }

  private trace(body: Body, scope: Scope): Clue[] | undefined {
    for (;;) {
      const missing = new Set<Body>();
      const { shared } = new Tracer(this.context, body, scope, (callee) => {
        if (!this.summaries.has(callee)) missing.add(callee);
        return this.summaries.get(callee) ?? NO_WRITES;
      }).trace();
      if (shared || missing.size === 0) return shared;
      this.solve([...missing]);
    }
  }

  private solve(roots: Body[]): void {
    const callers = new Map<Body, Set<Body>>();
    // A dispatch waits until no function does, or it would be summed up again after each of its functions.
    const [functions, dispatches]: [Body[], Body[]] = [[], []];
    const queued = new Set<Body>();
    const enqueue = (body: Body): void => {
      if (!queued.has(body)) (body.alternatives ? dispatches : functions).push(body);
      queued.add(body);
    };
    const start = (body: Body): void => {
      this.summaries.set(body, NO_WRITES);
      enqueue(body);
    };
    roots.forEach(start);

    for (let next; (next = functions.pop() ?? dispatches.pop());) {
      const body = next;
      queued.delete(body);
      const before = this.summaries.get(body) ?? NO_WRITES;
      if (before.shared) continue;
      const fresh = new Set<Body>();
      const summaryOf = (callee: Body): WriteSummary => {
        ensure(callers, callee, () => new Set()).add(body);
        if (!this.summaries.has(callee)) fresh.add(callee);
        return this.summaries.get(callee) ?? NO_WRITES;
      };
      const traced = body.alternatives
        ? summaryOfDispatch(body, summaryOf)
        : new Tracer(this.context, body, { kind: 'function' }, summaryOf).trace();
      const { summary: after, grew } = successor(before, traced);
      this.summaries.set(body, after);
      if (grew) callers.get(body)?.forEach(enqueue);
      // With effects that are incomplete, `sharedWriteBy` answers "unknown" unless it finds a write. Such a function's
      // own statements are searched for one, and its callees are not.
      if (!after.shared && !(this.context.summaries.summaryOf(body) & INCOMPLETE)) fresh.forEach(start);
    }
  }
}
