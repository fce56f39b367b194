// Brings a branch's patch pull requests into line with a run's measurements.

import type { Measurement, Run } from '../../queue/contracts.js';
import { escapeMarkdown } from '../../report/markdown.js';
import { verdictSentence } from '../../report/optimize/verdict.js';
import type { RepoContext } from '../job.js';
import { openPatchPulls } from '../patch-pulls.js';
import { Branches } from './branch.js';
import { countOpenPulls } from './caps.js';
import { commitPatch } from './patch-commit.js';
import { type Disposition, propose } from './propose.js';
import { commitTitle } from './text/pull.js';
import { withdraw } from './withdraw.js';

export interface PublishedPatch {
  dir: string;
  /** With paths from the top of the repository. */
  diff: string;
  disposition: Disposition;
}

/** @param target the branch to patch, if this run may change its pull requests */
export async function publishPatches(
  context: RepoContext,
  scratch: string,
  run: Run,
  target: string | undefined,
  measurements: Measurement[],
): Promise<PublishedPatch[]> {
  const branches = await Branches.open(context, run.repo, scratch);
  const mayWrite = target !== undefined && !run.settings.reportOnly;
  // A run with arguments looked at only a part of the code, so it cannot say that a patch no longer applies.
  const isWhole = run.task.type !== 'request' || Object.values(run.task.overrides).every((value) => !value);
  if (mayWrite && isWhole) {
    for (const pull of await openPatchPulls(context)) {
      const { dir } = pull.marker;
      const why =
        pull.target === target && dir !== undefined && whyObsolete(run, measurements, dir, pull.marker.mutexes);
      if (why) await withdraw(context, branches, pull, why);
    }
  }

  const gains = measurements.flatMap((one) => ('result' in one && one.result.pullRequest.justified ? one : []));
  if (gains.length > 0) await branches.fetch(run.sha);
  const published: PublishedPatch[] = [];
  try {
    for (const { dir, result } of gains) {
      const author = await context.app.botLogin(context.signal);
      const commit = await commitPatch(branches.git, run, { dir, diff: result.diff, title: commitTitle(dir), author });
      const disposition: Disposition = mayWrite
        ? await propose(context, branches, target, { run, dir, result, commit })
        : { type: run.settings.reportOnly ? 'report-only' : 'no-target' };
      published.push({ dir, diff: commit.diff, disposition });
    }
  } finally {
    if (mayWrite && gains.length > 0) await countOpenPulls(context);
  }
  return published;
}

/** A patch that could not be measured, for a failure or for want of RTM, keeps its pull request. */
function whyObsolete(run: Run, measurements: Measurement[], dir: string, mutexes: string[]): string | undefined {
  const measurement = measurements.find((one) => one.dir === dir);
  if (!measurement) return `At ${run.sha}, none of this module's locks is left to elide.`;
  if (!('result' in measurement) || measurement.result.pullRequest.justified) return undefined;
  const { dropped } = measurement.result;
  if (dropped.some(({ cause, mutex }) => cause === 'needs-rtm' && mutexes.includes(mutex))) return undefined;
  const verdict = escapeMarkdown(verdictSentence(measurement.result));
  return `At ${run.sha}, the measurements no longer justify it. ${verdict}`;
}
