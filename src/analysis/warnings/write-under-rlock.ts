// What belongs to the mutex's owner is changed while only a read lock is held.

import { outermost, type Body } from '../code/bodies.js';
import { fullName, isExported, staticCallee, withoutAddress } from '../code/expressions.js';
import { targetOf } from '../code/lock-calls.js';
import type { Action } from '../follow/actions.js';
import { changeAt, type Change } from '../follow/changes.js';
import type { Hold } from '../follow/hold.js';
import { definitionOf } from '../follow/paths.js';
import { search, type Question } from '../follow/search.js';
import type { Bug } from './bug.js';
import { runsOnOneGoroutine } from './confinement.js';
import { mayExcludeOthers } from './exclusion.js';
import { fieldsUsedBy, onlyGuardsClosing, sectionsOf } from './guarded.js';
import { mayRelease } from './releases.js';

const SHARED_WRITE: Question<Change> = {
  matters: () => true,
  at(frame, action) {
    const change = changeAt(frame, action);
    // Some code writes to its own shard under RLock, and takes Lock to read them all.
    if (!change || change.detail.steps.some((step) => step.kind === 'element' && step.isSlot)) return undefined;
    return change.detail.kind === 'state' && mayBeLockedGenerator(frame.body, action, change.detail)
      ? undefined
      : change;
  },
  isExcusedBy: ({ hold, body }, earlier, action) =>
    mayExcludeOthers(hold.judge, body, action) || mayRelease(hold, body, earlier),
};

export function writeUnderReadLock(hold: Hold): Bug | undefined {
  const { body, candidate, path } = hold;
  if (candidate.first.lock.op !== 'RLock') return undefined;
  const found = search(hold, SHARED_WRITE);
  if (!found) return undefined;
  const made = definitionOf(body, path.root);
  if (made && withoutAddress(made).kind === 'composite') return undefined;
  if (!isSharedAmongReaders(hold, found.detail)) return undefined;
  return {
    id: 'write-under-rlock',
    problem: 'is held only for reading, so this write races with other readers',
    chain: found.chain,
  };
}

function isSharedAmongReaders(hold: Hold, { kind, field }: Change): boolean {
  const { judge, family, body, candidate } = hold;
  const usesField = (mode: 'Lock' | 'RLock'): boolean =>
    sectionsOf(judge, family, mode).some(
      (other) => other !== candidate && judge.remember(fieldsUsedBy, other).has(field),
    );
  if (kind !== 'map' && onlyGuardsClosing(judge, family)) return false;
  if (runsOnOneGoroutine(judge, body)) return usesField('RLock');

  const top = outermost(body).node;
  const isEntryPoint = top.kind === 'funcDecl' && isExported(top.name.name);
  const hasOtherMutex = hold.ownerFields.filter(({ type }) => targetOf(type, []).origin).length > 1;
  // The callers of a helper may hold the other mutex, and a field that no writer uses may belong to it.
  if (hasOtherMutex) return isEntryPoint && usesField('Lock');
  return field.role === 'field' || usesField('Lock');
}

/** A `rand.Rand` is safe to share if its source has a lock of its own, which the standard sources do not. */
function mayBeLockedGenerator(body: Body, { node }: Action, { steps }: Change): boolean {
  const func = node.kind === 'call' ? staticCallee(body, node) : undefined;
  const home = steps.findLast((step) => step.kind === 'variable')?.site.pkg;
  if (!func || !home || !fullName(func).startsWith('math/rand')) return false;
  const sources = home.files.flatMap(({ text }) => [...text.matchAll(/rand\.New\(\s*(\w*rand\.New)?/g)]);
  return sources.length === 0 || sources.some(([, standard]) => !standard);
}
