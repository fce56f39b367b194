// The proof that code only makes plain reads, so that no one can tell whether it overlaps other such code.

import type { Variable } from '../../go/types.js';
import { allOf, PROVED, refuted, type Proof } from '../answer.js';
import { Does } from '../calls/effects.js';
import { ownNodesOf } from '../code/bodies.js';
import { nodesLeadingTo } from '../flow/graph.js';
import type { Candidate, Judge } from '../judge.js';
import type { Scope } from '../memory/tracer.js';
import { loadsAreGuarded } from './atomic-loads.js';
import { isNotOrderedByClock } from './clock.js';
import { effectsIn, nodesIn, type Code } from './code.js';

export interface ReadingContext {
  /** The section that the code runs in. An atomic load passes only if every store holds that section's mutex. */
  holding?: Candidate;
  /**
   * Set for an attempt that may be given up, and so must leave no trace in the function's own memory either. It may
   * then write only what it declares or allocates, and these variables themselves, but nothing that they point to.
   */
  mayAssign?: ReadonlySet<Variable>;
}

/** The last three pass only if a later step finds them harmless: an atomic store must be to private memory. */
const READER_MAY = Does.abort | Does.useLibraryState | Does.readClock | Does.loadAtomically | Does.storeAtomically;

export function makesOnlyPlainReads(judge: Judge, code: Code, context: ReadingContext = {}): Proof {
  const effects = effectsIn(judge, code);
  const allowed = judge.summaries.doOnly(effects, READER_MAY);
  if (!allowed.holds && allowed.reason === 'blocks') return allowed;
  // Of several reasons, a write is the one that tells a maintainer most.
  const write = judge.writes.sharedWriteBy(code.body, scopeOf(code, context), effects);
  if (write.known && write.value) return refuted('writes', write.value);
  return allOf(
    () => allowed,
    () => (write.known ? PROVED : refuted('unknown-callee', write.why)),
    () => loadsAreGuarded(judge, effects, context.holding?.body === code.body ? context.holding : undefined),
    () => isNotOrderedByClock(judge, { body: code.body, parts: code.parts, effects }),
  );
}

function scopeOf({ body, parts }: Code, { holding, mayAssign }: ReadingContext): Scope {
  const inside = nodesIn(parts);
  if (mayAssign) return { kind: 'attempt', inside, mayAssign };
  if (holding?.body === body) {
    const leading = nodesLeadingTo(holding.pairing.arrivals.map(({ node }) => node));
    return { kind: 'section', inside, before: nodesIn([...leading].flatMap(({ syntax }) => syntax ?? [])) };
  }
  return { kind: 'section', inside, before: ownNodesOf(body) };
}
