// Joins the plans of several proposals into one list of edits.

import type { PlannedEdit } from '../analysis/model.js';
import { groupBy } from '../support/group-by.js';

/**
 * An edit that several plans or sections ask for is made once, and one inside text that another removes is left out.
 * The result is in the order of the source.
 */
export function mergePlans(plans: PlannedEdit[][]): PlannedEdit[] {
  const owners = new Map<string, string>();
  const distinct = plans.flatMap((plan, index) =>
    plan.filter((edit) => {
      const hasLocal = edit.text.some((piece) => typeof piece !== 'string' && 'local' in piece);
      const key = JSON.stringify([edit.file, edit.start, edit.end, edit.text, hasLocal && edit.section]);
      const owner = `${index} ${edit.section}`;
      if (!owners.has(key)) owners.set(key, owner);
      return owners.get(key) === owner;
    }),
  );
  const byFile = [...groupBy(distinct, ({ file }) => file)].sort(([a], [b]) => (a < b ? -1 : 1));
  return byFile.flatMap(([, edits]) => outsideRemovals(edits).sort(inOrder));
}

function inOrder(a: PlannedEdit, b: PlannedEdit): number {
  return a.start - b.start || a.end - b.end || Number(!a.first) - Number(!b.first);
}

function outsideRemovals(edits: PlannedEdit[]): PlannedEdit[] {
  const swallowed = new Set<PlannedEdit>();
  let removal: PlannedEdit | undefined;
  for (const edit of edits.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    const isAtEdge = edit.start === edit.end && (edit.start === removal?.start || edit.start === removal?.end);
    if (removal && edit.end <= removal.end && !isAtEdge) swallowed.add(edit);
    else if (edit.start < edit.end && edit.text.every((piece) => piece === '')) removal = edit;
  }
  return edits.filter((edit) => !swallowed.has(edit));
}
