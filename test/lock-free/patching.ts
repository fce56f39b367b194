import { applyPatch } from '../../src/edit/apply.js';
import { analyze } from '../../src/strategies/analyze.js';
import { choose } from '../../src/strategies/choose.js';
import { rewrite } from '../../src/strategies/rewrite.js';

export const LOCK_FREE = ['atomic', 'syncmap'];

/** Applies every lock-free proposal that needs no decision, hit paths included, and gives those that it applied. */
export async function patchLockFree(dir, options = {}) {
  const analysis = await analyze(dir, options);
  const proposals = analysis.proposals.filter(({ strategy }) => LOCK_FREE.includes(strategy));
  const chosen = choose({ ...analysis, proposals }, { strategy: 'stdlib', rtm: false, hitPaths: true });
  await applyPatch(dir, await rewrite(analysis, chosen));
  return chosen;
}
