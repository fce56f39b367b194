// Brings a branch's patch pull requests into line with a run's measurements.

import type { OutcomeOf, Run } from '../../queue/contracts.js';
import { openPatchPulls } from '../patch-pulls.js';
import { allows } from './acceptance.js';
import { Branches } from './branch.js';
import { countOpenPulls } from './caps.js';
import { applyPatch } from './patch-commit.js';
import { type Disposition, propose } from './propose.js';
import type { Publisher } from './publisher.js';
import { reconsider } from './withdraw.js';

export interface PublishedPatch {
  dir: string;
  /** With paths from the top of the repository. */
  diff: string;
  disposition: Disposition;
}

/** @param target the branch to patch, if this run may change its pull requests */
export async function publishPatches(
  publisher: Publisher,
  scratch: string,
  run: Run,
  target: string | undefined,
  { inspection, measurements }: OutcomeOf<'finished'>,
): Promise<PublishedPatch[]> {
  const branches = await Branches.open(publisher, run.repo.cloneUrl, scratch);
  const mayWrite = target !== undefined && !run.settings.reportOnly;
  const gains = measurements.flatMap((one) => ('result' in one && one.result.pullRequest.justified ? one : []));
  if (mayWrite && isWhole(run)) {
    for (const pull of await openPatchPulls(publisher)) {
      const { dir, accepted } = pull.marker;
      if (pull.target !== target || dir === undefined || !allows(run.settings, accepted)) continue;
      if (gains.some((gain) => gain.dir === dir)) continue;
      const measurement = measurements.find((one) => one.dir === dir);
      await reconsider(publisher, branches, pull, { run, inspection, measurement });
    }
  }

  if (gains.length > 0) await branches.fetch(run.sha);
  const published: PublishedPatch[] = [];
  try {
    for (const { dir, result } of gains) {
      const patch = await applyPatch(branches.git, run.sha, dir, result.diff);
      const disposition: Disposition = mayWrite
        ? await propose(publisher, branches, target, { run, dir, result, patch })
        : { type: run.settings.reportOnly ? 'report-only' : 'no-target' };
      published.push({ dir, diff: patch.diff, disposition });
    }
  } finally {
    if (mayWrite && gains.length > 0 && publisher.tally) await countOpenPulls(publisher);
  }
  return published;
}

/** A run that looked at only a part of the code cannot say that a patch no longer applies. */
function isWhole({ task }: Run): boolean {
  return task.type !== 'request' || !(task.overrides.paths || task.overrides.bench || task.overrides.strategy);
}
