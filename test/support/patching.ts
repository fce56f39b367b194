import { analyze } from '../../src/strategies/analyze.js';
import type { AnalyzeOptions } from '../../src/analysis/model.js';
import { applyPatch } from '../../src/edit/apply.js';
import { choose } from '../../src/strategies/choose.js';
import type { Patch } from '../../src/edit/patch.js';
import { revert, REVERT_ANALYSIS } from '../../src/strategies/revert.js';
import { rewrite } from '../../src/strategies/rewrite.js';

/** The strategies that add optilib. */
export const STRATEGIES = ['portable', 'htm'];

/** The patch for every eligible section, not yet applied. */
export async function planPatch(dir: string, strategy: string, options: AnalyzeOptions = {}): Promise<Patch> {
  const analysis = await analyze(dir, { tests: true, ...options });
  return rewrite(analysis, choose(analysis, { strategy, rtm: false, hitPaths: options.hitPaths }));
}

export async function patchAll(dir: string, strategy: string, options: AnalyzeOptions = {}): Promise<Patch> {
  const patch = await planPatch(dir, strategy, options);
  await applyPatch(dir, patch);
  return patch;
}

export async function revertAll(dir: string): Promise<Patch> {
  const patch = await revert(await analyze(dir, REVERT_ANALYSIS));
  await applyPatch(dir, patch);
  return patch;
}
