import { analyze } from '../../src/strategies/analyze.js';
import type { AnalyzeOptions, Strategy } from '../../src/analysis/model.js';
import { applyPatch } from '../../src/edit/apply.js';
import { choose } from '../../src/strategies/choose.js';
import type { Patch } from '../../src/edit/patch.js';
import { revert, REVERT_ANALYSIS } from '../../src/strategies/revert.js';
import { rewrite } from '../../src/strategies/rewrite.js';

export const STRATEGIES: Strategy[] = ['portable', 'htm'];

/** The patch for every eligible section, not yet applied. */
export async function planPatch(dir: string, strategy: Strategy, options: AnalyzeOptions = {}): Promise<Patch> {
  const analysis = await analyze(dir, { tests: true, ...options });
  return rewrite(analysis, choose(analysis, { strategy, rtm: false }));
}

export async function patchAll(dir: string, strategy: Strategy, options: AnalyzeOptions = {}): Promise<Patch> {
  const patch = await planPatch(dir, strategy, options);
  await applyPatch(dir, patch);
  return patch;
}

export async function revertAll(dir: string): Promise<Patch> {
  const patch = await revert(await analyze(dir, REVERT_ANALYSIS));
  await applyPatch(dir, patch);
  return patch;
}
