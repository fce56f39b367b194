// Questions about proposals, for whoever picks among them. All of it works on plain data.

import type { Analysis, Choice, Decision, Proposal } from '../analysis/model.js';
import { groupBy } from '../support/group-by.js';
import { strategyNamed } from './list.js';
import { ProposalSet } from './proposal-set.js';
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
  return new ProposalSet().add(a).rivalOf(b) !== undefined;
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

const indexes = new WeakMap<Proposal[], Map<string, Proposal[]>>();

/** The proposals that a choice stands for. Throws rather than give what the analysis did not propose. */
export function proposalsOf({ proposals }: Pick<Analysis, 'proposals'>, choice: Choice): Proposal[] {
  const open = new Set(choice.sections);
  const found: Proposal[] = [];
  const byMutex = indexes.get(proposals) ?? groupBy(proposals, ({ mutex }) => mutex);
  indexes.set(proposals, byMutex);
  for (const proposal of byMutex.get(choice.mutex) ?? []) {
    if (proposal.strategy !== choice.strategy) continue;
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
