import { applyPatch } from '../../src/edit/apply.js';
import { analyze } from '../../src/strategies/analyze.js';
import { choose } from '../../src/strategies/choose.js';
import { rewrite } from '../../src/strategies/rewrite.js';

export async function patchWithHitPaths(dir: string, strategy: string): Promise<void> {
  const analysis = await analyze(dir);
  await applyPatch(dir, await rewrite(analysis, choose(analysis, { strategy, rtm: false, hitPaths: true })));
}
