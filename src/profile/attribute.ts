// Charges a profile's samples to sections and to locks. CPU time counts for every section that the stack is in, as in
// pprof's cumulative column: its lock calls, its unlock calls and all that it calls in between. A wait counts once, for
// the lock that was waited for.

import { ensure } from '../analysis/code/collections.js';
import type { Analysis } from '../analysis/model.js';
import { Locator } from './locate.js';
import { LockLedger, type LockCharge } from './lock-ledger.js';
import type { Frame, Profile } from './pprof.js';
import { SectionIndex } from './section-index.js';
import { Sources } from './sources.js';
import { lockOperationOf } from './stacks.js';
import { parseSymbol } from './symbols.js';

export interface Charge {
  share: number;
  /** The part of `share` that is spent in the code of its own lock. */
  lockShare: number;
  count: number;
}

export interface Attribution {
  /** By section id. Sections with no sample are absent. */
  sections: Map<string, Charge>;
  /** By mutex id, or by the name of a lock in a library. */
  locks: Map<string, LockCharge>;
  /** The functions outside the analysed code that were seen to make system calls. */
  makingSystemCalls: Set<string>;
  /** Whether any sample ran in the analysed packages. */
  related: boolean;
  /** What shares are shares of: CPU time, or time waited for locks, in nanoseconds. */
  total: number;
  /** The share whose place in the analysed code was found elsewhere than the profile says. */
  moved: number;
  /** The share whose place cannot be found any more, by function. */
  lost: Map<string, number>;
}

const indexes = new WeakMap<Analysis, { sources: Sources; index: SectionIndex }>();

export function attribute(analysis: Analysis, profile: Profile, confineTo?: string): Attribution {
  const { sources, index } = indexes.get(analysis) ?? {
    sources: new Sources(analysis, confineTo),
    index: new SectionIndex(analysis),
  };
  indexes.set(analysis, { sources, index });
  const locator = new Locator(analysis, sources, profile);
  // A block profile also has the time that goroutines sat idle on channels.
  const counted = profile.samples.filter(({ frames }) => profile.kind !== 'block' || lockOperationOf(frames));
  const total = counted.reduce((sum, { weight }) => sum + weight, 0);
  const ledger = new LockLedger(locator, index);
  const sections = new Map<string, Charge>();
  const lost = new Map<string, number>();
  let moved = 0;
  const hasMoved = (frame: Frame): boolean => {
    const at = locator.locate(frame);
    return at.kind === 'found' && at.hasMoved;
  };
  // A caller that is gone matters only if it could have held a lock. Else a renamed `run` would lose the whole profile.
  const mayHideSection = (frame: Frame, isInnermost: boolean): boolean => {
    const at = locator.locate(frame);
    return at.kind === 'found' ? !index.holding(at).isCertain : isInnermost || index.hasFileNamedLike(frame.file);
  };

  for (const { weight, count, frames } of counted) {
    const share = weight / total;
    const locking = ledger.chargeOperation(frames, share);
    const holding = profile.kind === 'cpu' ? ledger.chargeHolds(frames, share, locking) : [];
    for (const section of new Set([...holding, ...(locking ? [locking] : [])])) {
      const charge = ensure(sections, section.id, () => ({ share: 0, lockShare: 0, count: 0 }));
      charge.share += share;
      charge.lockShare += section === locking ? share : 0;
      charge.count += count;
    }
    const own = frames.filter((frame) => locator.locate(frame).kind !== 'foreign');
    const missing =
      (locking ?? holding[0]) ? undefined : own.find((frame, depth) => mayHideSection(frame, depth === 0));
    const name = missing && parseSymbol(missing.function).function;
    if (name) lost.set(name, (lost.get(name) ?? 0) + share);
    else if (own.some(hasMoved)) moved += share;
  }
  const related = profile.samples.some(({ frames }) =>
    frames.some((frame) => locator.locate(frame).kind !== 'foreign'),
  );
  return { sections, locks: ledger.charges, makingSystemCalls: ledger.makingSystemCalls, related, total, moved, lost };
}
