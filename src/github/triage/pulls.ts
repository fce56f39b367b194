// A pull request's events can come late and out of order, so each one is only a cue to look at how things stand now.

import { idFrom } from '../../queue/pipeline.js';
import { laneOf, pullLanes } from '../../queue/run-store.js';
import type { RepoContext } from '../job.js';
import { getPull, mayHoldFile } from '../repository.js';
import { inTurn, planRun } from './plan.js';

const OPTILIB = /(^|\/)internal\/optilib\/optilib\.go$/;

/** Proves the patched sections again. That runs none of the repository's code, so it needs no one's approval. */
export async function guardPull(context: RepoContext, number: number): Promise<void> {
  const { pipeline, repo, delivery } = context;
  const task = { type: 'guard', pull: number } as const;
  await inTurn(context, async () => {
    const { state, head, base } = await getPull(context, number);
    if (state !== 'open' || base.repo.archived) return;
    const id = idFrom('guard', delivery, head.sha);
    const last = (await pipeline.runs.newest(repo, laneOf(task)))?.run;
    if (last?.sha === head.sha && last.id !== id) return;
    if (!(await mayHoldFile(context, head.sha, OPTILIB))) return;
    const { run, outcome } = await planRun(context, base.repo, { id, sha: head.sha, task });
    await pipeline.start(run, outcome);
  });
}

export async function pullClosed(context: RepoContext, number: number): Promise<void> {
  const { pipeline, repo, delivery } = context;
  if ((await getPull(context, number)).state === 'open') return;
  await inTurn(context, async () => {
    for (const lane of pullLanes(number)) await pipeline.cancel(repo, lane, 'closed');
  });
  const jobId = idFrom('tidy', delivery);
  await pipeline.broker.add('publish', { type: 'tidy', delivery, repo, pull: number }, { jobId });
}
