// When a branch of gocc's stays as it is, which spares reviewers a push and a round of CI.

import { isDeepStrictEqual } from 'node:util';
import type { RepoClient } from '../client.js';
import type { PatchMarker, PatchPull } from '../patch-pulls.js';
import { compare, getPullWithMerge } from '../repository.js';
import type { Branches, Tip } from './branch.js';
import { changedFiles } from './patch-commit.js';
import type { Gain } from './propose.js';
import { isStillProved } from './still-proved.js';

/**
 * Whether the branch already has this patch. For a scan it does, though the target has moved on,
 * if the patched files are the same and no rule wants it up to date.
 */
export async function isCurrent(
  client: RepoClient,
  branches: Branches,
  tip: Tip,
  { run, patch }: Gain,
  existing?: PatchPull,
): Promise<boolean> {
  if (tip.owner !== 'gocc') return false;
  await branches.fetch(tip.base);
  if (!isDeepStrictEqual(await changedFiles(branches.git, tip.base, tip.sha), patch.files)) return false;
  // A command also replaces a commit that GitHub did not sign.
  if (run.task.type !== 'scan') return tip.base === patch.base && tip.isByGitHub;
  if (tip.base === patch.base) return true;
  if (!existing) return false;
  const status = (await compare(client, tip.base, patch.base))?.status;
  if (status === 'behind') return true;
  if (status !== 'ahead' || run.settings.rebase === 'always') return false;
  return !['behind', 'dirty'].includes((await getPullWithMerge(client, existing.number)).mergeable_state);
}

/**
 * Noise can tip a scan towards another strategy, or make it drop a mutex. So a patch that is still safe, and still
 * applies, gives way to one that adds no mutex only when two scans in a row have found that one.
 */
export async function needsSecondScan(
  branches: Branches,
  tip: Tip,
  { run, result, patch }: Gain,
  mutexes: string[],
  old: PatchMarker,
): Promise<boolean> {
  if (run.task.type !== 'scan' || tip.owner !== 'gocc' || !old.patched || old.change === patch.change) return false;
  if (old.rival?.change === patch.change && old.rival.run !== run.id) return false;
  if (!mutexes.every((mutex) => old.mutexes.includes(mutex)) || !isStillProved(old, result.analysis)) return false;
  await branches.fetch(tip.base);
  const patched = new Set((await changedFiles(branches.git, tip.base, tip.sha)).map(({ path }) => path));
  return !(await changedFiles(branches.git, tip.base, patch.base)).some(({ path }) => patched.has(path));
}
