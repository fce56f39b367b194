// The patches that are made without running the repository's code.

import type { Analysis, PatchProblem, Proposal } from '../analysis/model.js';
import type { Patch } from '../edit/patch.js';
import { hotSectionIds } from '../profile/ranking.js';
import { probeRtm } from '../run/rtm.js';
import { analyze } from '../strategies/analyze.js';
import { choose, proposalsToTry } from '../strategies/choose.js';
import { isOffer, needsRtm } from '../strategies/proposals.js';
import { recheckPatched } from '../strategies/recheck.js';
import { revert, REVERT_ANALYSIS } from '../strategies/revert.js';
import { rewrite } from '../strategies/rewrite.js';
import { UserError } from '../support/errors.js';
import { OPTIMIZE_DEFAULTS, type OptimizeOptions } from './options.js';
import { analyzeAndRank, type RankedAnalysis } from './ranked-analysis.js';

export interface UnmeasuredPatch extends RankedAnalysis {
  patch: Patch;
  choices: Proposal[];
  /** What `auto` would also have patched on a CPU with RTM. */
  wantRtm: Proposal[];
  /** What a flag would add for mutexes that the patch leaves alone: other strategies, hit paths and offers. */
  passedOver: Proposal[];
}

/**
 * Patches every eligible hot section.
 * @param hasRtm is asked only when its answer matters, because it may build a program
 */
export async function patchHotSections(
  dir: string,
  options: OptimizeOptions,
  hasRtm = async (): Promise<boolean> => (await probeRtm({ signal: options.signal })).usable,
): Promise<UnmeasuredPatch> {
  const { analysis, ranking } = await analyzeAndRank(dir, options);
  const { strategy = OPTIMIZE_DEFAULTS.strategy, hitPaths } = options;
  const sections = hotSectionIds(ranking);
  const choicesFor = (rtm: boolean): Proposal[] => choose(analysis, { strategy, rtm, hitPaths, sections });
  const needRtm = strategy === 'auto' ? choicesFor(true).filter(needsRtm) : [];
  const rtm = needRtm.length > 0 && (await hasRtm());
  const wanted = choicesFor(rtm);

  const taken = new Set(wanted.map(({ mutex }) => mutex));
  const passedOver = proposalsToTry(analysis, { strategy, rtm, sections })
    .filter(({ mutex }) => !taken.has(mutex))
    .sort((a, b) => Number(isOffer(a)) - Number(isOffer(b)));
  return {
    analysis,
    ranking,
    ...(await provedPatch(analysis, wanted, options)),
    wantRtm: rtm ? [] : needRtm,
    passedOver,
  };
}

/** Each proposal was proved alone. A mutex whose patch does not hold beside the others is left out. */
async function provedPatch(
  analysis: Analysis,
  wanted: Proposal[],
  options: OptimizeOptions,
): Promise<Pick<UnmeasuredPatch, 'patch' | 'choices'>> {
  const notes: string[] = [];
  for (let choices = wanted; ;) {
    const patch = await rewrite(analysis, choices);
    const problems = choices.length > 0 ? await recheckPatched(analysis, patch, options) : [];
    const [problem] = problems;
    if (!problem)
      return { choices, patch: notes.length > 0 ? { ...patch, notes: [...notes, ...(patch.notes ?? [])] } : patch };

    const failing = new Map(problems.map((each) => [each.mutex, each]));
    const dropped = new Set(choices.map(({ mutex }) => mutex).filter((mutex) => failing.has(mutex)));
    if (dropped.size === 0) throw breaksEarlierPatch(problem);
    for (const mutex of dropped)
      notes.push(`${mutex} is left alone: with the whole patch applied, ${failing.get(mutex)?.message}.`);
    choices = choices.filter(({ mutex }) => !dropped.has(mutex));
  }
}

function breaksEarlierPatch({ file, message }: PatchProblem): UserError {
  return new UserError(
    `The new patch would break an earlier one in ${file}: ${message}.`,
    'Leave that code out with --exclude, or run gocc revert --write and patch again.',
  );
}

export async function planRevert(dir: string, options: OptimizeOptions): Promise<{ analysis: Analysis; patch: Patch }> {
  const analysis = await analyze(dir, { ...options, ...REVERT_ANALYSIS });
  return { analysis, patch: await revert(analysis) };
}

export async function revertAll(dir: string, options: OptimizeOptions): Promise<Patch> {
  return (await planRevert(dir, options)).patch;
}
