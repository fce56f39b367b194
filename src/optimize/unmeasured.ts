// The patches that are made without running the repository's code.

import { analyze } from '../strategies/analyze.js';
import { probeRtm } from '../run/rtm.js';
import { hotSectionIds } from '../profile/ranking.js';
import { choose } from '../strategies/choose.js';
import type { Choice, Patch } from '../edit/patch.js';
import { needsRtm } from '../strategies/proposals.js';
import { revert, REVERT_ANALYSIS } from '../strategies/revert.js';
import { rewrite } from '../strategies/rewrite.js';
import { OPTIMIZE_DEFAULTS, type OptimizeOptions } from './options.js';
import { analyzeAndRank, type RankedAnalysis } from './ranked-analysis.js';

export interface UnmeasuredPatch extends RankedAnalysis {
  patch: Patch;
  choices: Choice[];
  /** What `auto` would also have patched on a CPU with RTM. */
  wantRtm: Choice[];
}

/** Elides every eligible hot section. */
export async function patchHotSections(dir: string, options: OptimizeOptions): Promise<UnmeasuredPatch> {
  const { analysis, ranking } = await analyzeAndRank(dir, options);
  const { strategy = OPTIMIZE_DEFAULTS.strategy, hitPaths } = options;
  const choicesFor = (rtm: boolean): Choice[] =>
    choose(analysis, { strategy, rtm, hitPaths, sections: hotSectionIds(ranking) });
  const needRtm = strategy === 'auto' ? choicesFor(true).filter(needsRtm) : [];
  // The probe may build a program, so it runs only when its answer matters.
  const rtm = needRtm.length > 0 && (await probeRtm({ signal: options.signal })).usable;
  const choices = choicesFor(rtm);
  return { analysis, ranking, patch: await rewrite(analysis, choices), choices, wantRtm: rtm ? [] : needRtm };
}

export async function revertAll(dir: string, options: OptimizeOptions): Promise<Patch> {
  return revert(await analyze(dir, { ...options, ...REVERT_ANALYSIS }));
}
