// Questions about proposals, for whoever picks among them. All of it works on plain data.

import type { Analysis, Choice, Decision, PlannedEdit, Proposal } from '../analysis/model.js';
import { strategyNamed } from './list.js';
import type { Explanation } from './strategy.js';

export function addsRuntime({ strategy }: Pick<Choice, 'strategy'>): boolean {
  return strategyNamed(strategy).needs.runtime !== undefined;
}

export function needsRtm({ strategy }: Pick<Choice, 'strategy'>): boolean {
  return strategyNamed(strategy).needs.rtm === true;
}

export function isOffer({ needs }: Proposal): boolean {
  return needs.length > 0;
}

/** Whether the two cannot be in one patch. Those that can still have to be proved together: see `recheckPatched`. */
export function areRivals(a: Proposal, b: Proposal): boolean {
  if (a.id === b.id) return false;
  const sections = new Set(a.sections);
  return (
    b.sections.some((id) => sections.has(id)) ||
    a.claims.some(({ what, how }) => b.claims.some((other) => other.what === what && (!how || other.how !== how))) ||
    editsCollide(a.plan, b.plan)
  );
}

function editsCollide(ours: PlannedEdit[], theirs: PlannedEdit[]): boolean {
  const files = new Set(theirs.map(({ file }) => file));
  const overlap = (a: PlannedEdit, b: PlannedEdit): boolean =>
    a.start < b.end &&
    b.start < a.end &&
    a.file === b.file &&
    !(a.start === b.start && a.end === b.end && JSON.stringify(a.text) === JSON.stringify(b.text));
  return ours.some((edit) => files.has(edit.file) && theirs.some((other) => overlap(edit, other)));
}

/** The part of a proposal that patches these sections, if it has any of them. An indivisible one stays whole. */
export function narrow(proposal: Proposal, wanted: ReadonlySet<string>): Proposal | undefined {
  const sections = proposal.sections.filter((id) => wanted.has(id));
  if (sections.length === 0) return undefined;
  if (proposal.indivisible || sections.length === proposal.sections.length) return proposal;
  const applies = (decision: Decision): boolean =>
    decision === 'exported' || (proposal.assumedFor?.[decision]?.some((id) => wanted.has(id)) ?? true);
  return {
    ...proposal,
    sections,
    assumes: proposal.assumes.filter(applies),
    needs: proposal.needs.filter(applies),
    plan: proposal.plan.filter(({ section }) => !section || wanted.has(section)),
  };
}

/** Small enough to store or send. */
export function choiceOf({ id, mutex, strategy, sections }: Choice): Choice {
  return { id, mutex, strategy, sections };
}

/** The proposals that a choice stands for. Throws rather than give what the analysis did not propose. */
export function proposalsOf({ proposals }: Pick<Analysis, 'proposals'>, choice: Choice): Proposal[] {
  const open = new Set(choice.sections);
  const found: Proposal[] = [];
  for (const proposal of proposals) {
    if (proposal.mutex !== choice.mutex || proposal.strategy !== choice.strategy) continue;
    // An offer is only ever taken by its id.
    if (choice.id === undefined ? isOffer(proposal) : choice.id !== proposal.id) continue;
    const part = narrow(proposal, open);
    if (!part?.sections.every((id) => open.has(id))) continue;
    found.push(part);
    for (const id of part.sections) open.delete(id);
  }
  const [missing] = open;
  if (missing !== undefined) throw new Error(`The section at ${missing} cannot be patched with ${choice.strategy}`);
  return found;
}

export function explain(analysis: Analysis, proposal: Proposal): Explanation {
  return strategyNamed(proposal.strategy).explain(proposal, analysis);
}
