// Picks proposals without measuring them.

import type { Analysis, Proposal } from '../analysis/model.js';
import { strategiesSelected, strategyNamed } from './list.js';
import { isOffer, narrow } from './proposals.js';
import { ProposalSet } from './proposal-set.js';

export interface ChooseOptions {
  /** `auto`, `stdlib` or an id. */
  strategy: string;
  /** Whether the CPU has working RTM. Only `auto` asks. */
  rtm: boolean;
  /** The ids of the sections to consider. All of them when absent. */
  sections?: ReadonlySet<string>;
  hitPaths?: boolean;
}

/** All that a search may try or offer, narrowed to the sections. Without RTM, `auto` leaves out what needs it. */
export function proposalsToTry(
  { proposals }: Pick<Analysis, 'proposals'>,
  { strategy: selector, rtm, sections }: Omit<ChooseOptions, 'hitPaths'>,
): Proposal[] {
  const allowed = strategiesSelected(selector)
    .filter(({ needs }) => selector !== 'auto' || rtm || !needs.rtm)
    .map(({ id }) => id);
  return proposals
    .filter(({ strategy }) => allowed.includes(strategy))
    .flatMap((each) => (sections ? (narrow(each, sections) ?? []) : each));
}

/** Of two rivals, takes the one whose strategy comes first in the list. Offers are left out. */
export function choose(analysis: Analysis, options: ChooseOptions): Proposal[] {
  const usable = proposalsToTry(analysis, options)
    .filter((each) => !isOffer(each) && (options.hitPaths === true || !each.hitPaths))
    .filter((each) => options.strategy !== 'auto' || strategyNamed(each.strategy).worthwhileUnmeasured);

  const chosen = new ProposalSet();
  for (const proposal of usable) if (!chosen.rivalOf(proposal)) chosen.add(proposal);
  return chosen.proposals;
}
