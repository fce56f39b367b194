// Whether the patch in an open pull request is still one that a newer analysis would make. Lines move, so a marker
// names functions.

import type { Analysis, Choice } from '../../analysis/model.js';
import { isEligible } from '../../report/analyze/sections.js';
import { isOffer } from '../../strategies/proposals.js';
import type { PatchMarker } from '../patch-pulls.js';

/** The marker shares the description's room with the report. */
const MOST_CHARACTERS = 3000;

export function patchedFunctions(analysis: Analysis, choices: Choice[]): PatchMarker['patched'] {
  const patched = functionsByStrategy(analysis, choices);
  return JSON.stringify(patched).length <= MOST_CHARACTERS ? patched : undefined;
}

export function isStillProved({ mutexes, patched }: PatchMarker, analysis: Analysis): boolean {
  const proposals = analysis.proposals.filter((proposal) => !isOffer(proposal));
  // A marker of release 1 names only mutexes, and a result of release 1 has only the sections' verdicts.
  if (!patched || analysis.proposals.length === 0) {
    const eligible = [...proposals, ...analysis.sections.filter(isEligible)];
    return mutexes.every((mutex) => eligible.some((one) => one.mutex === mutex));
  }
  const possible = functionsByStrategy(analysis, proposals);
  return Object.entries(patched).every(([strategy, names]) =>
    names.every((name) => possible[strategy]?.includes(name)),
  );
}

function functionsByStrategy({ sections }: Analysis, choices: Choice[]): Record<string, string[]> {
  const names = new Map(sections.map((section) => [section.id, `${section.file} ${section.function}`]));
  const found: Record<string, string[]> = {};
  for (const choice of choices)
    (found[choice.strategy] ??= []).push(...choice.sections.flatMap((id) => names.get(id) ?? []));
  return found;
}
