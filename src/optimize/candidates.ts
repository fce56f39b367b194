// Which of the analysis's proposals the search gets to try.

import type { Analysis, Decision, Proposal } from '../analysis/model.js';
import type { Ranking } from '../profile/ranking.js';
import { proposalsToTry } from '../strategies/choose.js';
import { narrow } from '../strategies/proposals.js';
import type { Need } from './result.js';

export interface Selection {
  strategy: string;
  /** The ids of the sections that are worth patching. */
  sections: ReadonlySet<string>;
  skipMutexes?: string[];
}

/** Hottest first, whether or not this machine can measure them. */
export function candidatesOf(analysis: Analysis, ranking: Ranking, selection: Selection): Proposal[] {
  const places = new Map(ranking.sections.map(({ id }, place) => [id, place]));
  const placeOf = ({ sections }: Proposal): number => Math.min(...sections.map((id) => places.get(id) ?? places.size));
  return proposalsToTry(analysis, { ...selection, rtm: true })
    .filter(({ mutex }) => !selection.skipMutexes?.includes(mutex))
    .flatMap(splitByNeeds)
    .filter(({ needs }) => needs.every(isOfferable))
    .sort((a, b) => placeOf(a) - placeOf(b));
}

/** The other assumptions are on unless the user switched them off, and that is a decision already. */
export function isOfferable(decision: Decision): decision is Decision & Need {
  return decision === 'exported' || decision === 'no-wait';
}

/** A section that needs a person's decision must not hold back those of its proposal that need none. */
function splitByNeeds(proposal: Proposal): Proposal[] {
  if (proposal.needs.length === 0 || proposal.indivisible) return [proposal];
  const isFree = (id: string): boolean => narrow(proposal, new Set([id]))?.needs.length === 0;
  const parts = [proposal.sections.filter(isFree), proposal.sections.filter((id) => !isFree(id))];
  return parts.flatMap((sections) => narrow(proposal, new Set(sections)) ?? []);
}

export function keyOfPatch(patch: Proposal[]): string {
  return JSON.stringify(patch.map(({ id, sections }) => [id, ...sections]).sort());
}
