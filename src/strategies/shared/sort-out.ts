import type { Proof } from '../../analysis/answer.js';
import type { Candidate } from '../../analysis/judge.js';
import type { Assumption } from '../../analysis/model.js';
import type { Refusal } from '../strategy.js';

export interface SortedSections {
  sections: Candidate[];
  assumesIn: Map<Candidate, Assumption[]>;
  refusals: Refusal[];
}

/** Parts the sections for which the proof holds from the others. */
export function sortOut(candidates: Candidate[], prove: (section: Candidate) => Proof): SortedSections {
  const sorted: SortedSections = { sections: [], assumesIn: new Map(), refusals: [] };
  for (const section of candidates) {
    const proof = prove(section);
    if (proof.holds) {
      sorted.sections.push(section);
      sorted.assumesIn.set(section, proof.assumes);
    } else sorted.refusals.push({ section, reason: proof.reason, chain: proof.chain });
  }
  return sorted;
}
