// The proposals of a lock-free strategy for one mutex: one for each field, and one for the getters of fields that
// never change.

import { isAssumed, type Assumption } from '../../../analysis/assumptions.js';
import { clueAt } from '../../../analysis/code/places.js';
import { firstOf } from '../../../analysis/code/collections.js';
import { modeOf } from '../../../analysis/code/lock-calls.js';
import { openHoldOf } from '../../../analysis/fields/holds.js';
import type { Candidate, Judge } from '../../../analysis/judge.js';
import { objectionToStrayUnlocks } from '../../../analysis/sections/stray-unlocks.js';
import type { Variable } from '../../../go/types.js';
import { groupBy } from '../../../support/group-by.js';
import type { Draft, UnpatchedSections } from '../../strategy.js';
import { forSection } from '../edits.js';
import { reorderedCall, unevaluatedUse } from './evaluation-order.js';
import { FieldPatch, privacyOf, type Answers } from './field-patch.js';
import type { Scene } from './field.js';
import type { Form } from './form.js';
import { heldStoresTo } from './known-accesses.js';
import { prospectOf, type Prospect } from './prospects.js';
import { isNo, no, type No } from './reasons.js';
import { fieldOf, isNear } from './scene.js';
import { nestedEditAmong } from './text.js';
import { removeLockCalls } from './unlocking.js';
import { NO_WAIT } from './vocabulary.js';
import { writersFor } from './writers.js';

export function proposeLockFree(form: Form, judge: Judge, { sections }: UnpatchedSections): Answers {
  const prospects = sections
    .flatMap((section) => prospectOf(judge, section) ?? [])
    .filter(({ subject }) => (subject?.isMap ?? false) === form.isMap);
  const vetoed = prospects.flatMap(({ section, veto }) => (veto ? [{ section, ...veto }] : []));
  const open = prospects.filter(({ veto }) => !veto);
  const drafts = [...groupBy(open, ({ scene }) => scene)].flatMap(([scene, ofMutex]) =>
    [...groupBy(ofMutex, ({ subject }) => subject?.variable)].flatMap(([variable, readers]) =>
      variable ? proposeForField(form, scene, variable, readers) : proposeForFixed(form, scene, readers),
    ),
  );
  return [...vetoed, ...drafts];
}

function proposeForField(form: Form, scene: Scene, variable: Variable, prospects: Prospect[]): Answers {
  const { judge, guard } = scene;
  const refuse = (why: No): Answers =>
    prospects.flatMap(({ section, reads }) => {
      const [first] = isNo(reads) ? [] : reads.changing;
      const read = first && clueAt(first.touch.body, first.touch.node, 'would have to be read without the lock');
      return first && read ? [{ section, reason: why.reason, chain: [...first.via, read, ...why.chain] }] : [];
    });
  const open = judge.remember(openHoldOf, scene.family);
  if (open) return refuse(no('open-hold', open));
  const field = fieldOf(scene, form, variable);
  if (isNo(field)) return refuse(field);
  if (!isNear(judge, variable, guard.mutex))
    return refuse(no('several-loads', clueAt(variable.site, variable.site.node, 'is not declared beside the mutex')));
  const stores = heldStoresTo(scene, field);
  if (isNo(stores)) return refuse(stores);
  const rewriting = form.rewrite(judge, field);
  if (isNo(rewriting)) return refuse(rewriting);
  const nested = nestedEditAmong(rewriting.edits);
  if (nested)
    return refuse(no('rewrite-form', clueAt(nested.at, nested.span, 'uses the field inside another use of it')));
  const reordered = firstOf(field.operations, (each) => reorderedCall(scene, each) ?? unevaluatedUse(scene, each));
  if (reordered) return refuse(no('rewrite-form', reordered));
  return new FieldPatch(form, scene, field, stores, rewriting).propose(prospects);
}

/** With nothing to store, all that the lock did for these readers was to make them wait. */
function proposeForFixed(form: Form, scene: Scene, prospects: Prospect[]): Answers {
  const { judge, family, guard } = scene;
  const answers: Answers = [];
  const drafts = new Map<boolean, Draft>();
  const assumesIn = new Map<Candidate, Assumption[]>();
  for (const { section, reads } of prospects) {
    // Code that cleans up after a panic may count on finding the mutex locked.
    const stray = objectionToStrayUnlocks(judge, section, family);
    if (stray) {
      answers.push({ section, ...stray });
      continue;
    }
    const mode = modeOf(section.first.lock.op);
    const writers = judge.remember(openHoldOf, family)
      ? undefined
      : writersFor(scene, { mode, stores: [], followers: [] });
    const waits = !writers || isNo(writers) || writers.some(({ synchronises }) => synchronises);
    const edits = removeLockCalls(
      judge,
      section,
      form.id,
      waits ? [NO_WAIT] : [],
      'this never changes, so it needs no lock.',
    );
    if (isNo(edits) || isNo(reads)) {
      answers.push({ section, ...(isNo(edits) ? edits : (reads as No)) });
      continue;
    }
    const clocks = waits ? [] : writers.flatMap(({ assumes }) => assumes);
    const assumes: Assumption[] = [...reads.assumes, ...clocks, ...(waits ? [NO_WAIT] : []), ...privacyOf(scene)];
    // Readers that need no decision are kept apart from those that make an offer.
    const isOffer = waits && !isAssumed(NO_WAIT, judge.options.assume);
    const draft: Draft = drafts.get(isOffer) ?? {
      key: `${guard.mutex.name} fixed${isOffer ? ` ${NO_WAIT}` : ''}`,
      sections: [],
      claims: [],
      assumesIn,
      exported: family.exported,
      plan: [],
    };
    drafts.set(isOffer, draft);
    draft.sections.push(section);
    assumesIn.set(section, assumes);
    draft.plan.push(...forSection(section, edits));
  }
  return [...answers, ...drafts.values()];
}
