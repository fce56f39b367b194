// A pull request's events can come late and out of order, so each one is only a cue to look at how things stand now.

import type { TriggerOf } from '../../queue/contracts.js';
import { idFrom } from '../../queue/pipeline.js';
import { laneOf, pullLanes } from '../../queue/run-store.js';
import type { RepoContext } from '../job.js';
import { asPatchPull } from '../patch-pulls.js';
import { commitHoldsGo, getPull, holdsGo, type Pull } from '../repository.js';
import { inTurn, planRun, type Repository, runOf, type Subject } from './plan.js';

export async function pullChanged(context: RepoContext, trigger: TriggerOf<'pull-changed'>): Promise<void> {
  const { pipeline, repo, delivery } = context;
  const task = { type: 'guard', pull: trigger.pull } as const;
  await inTurn(context, async () => {
    const pull = await getPull(context, trigger.pull);
    const { state, head, base } = pull;
    if (state !== 'open' || base.repo.archived) return;
    await stopOutdatedRequest(context, pull);
    const id = idFrom('guard', delivery, head.sha);
    const last = (await pipeline.runs.newest(repo, laneOf(task)))?.run;
    if (last?.sha === head.sha && last.id !== id && !trigger.newBase) return;
    await startGuard(context, base.repo, { id, sha: head.sha, task });
  });
}

export async function mergeGroupFormed(context: RepoContext, { pull, sha }: TriggerOf<'merge-group'>): Promise<void> {
  const { data: repository } = await context.api.repos.get(context.at);
  const subject = {
    id: idFrom('guard', context.repo.id, sha),
    sha,
    task: { type: 'guard', pull, commit: sha },
  } as const;
  await inTurn(context, () => startGuard(context, repository, subject));
}

/**
 * Proves the patched sections again. That runs none of the repository's code, so it needs no one's approval. A rule
 * can require this check, so it reports even where there is nothing to prove.
 */
export async function startGuard(
  context: RepoContext,
  repository: Repository,
  subject: Subject & { id: string },
): Promise<void> {
  if (!(await holdsGo(context)) && !(await commitHoldsGo(context, subject.sha))) {
    return context.pipeline.start(runOf(context, repository, subject), { type: 'unpatched' });
  }
  await context.pipeline.start((await planRun(context, repository, subject)).run);
}

async function stopOutdatedRequest(context: RepoContext, pull: Pull): Promise<void> {
  const { pipeline, repo } = context;
  const lane = laneOf({ type: 'request', pull: pull.number, overrides: {} });
  const record = await pipeline.runs.newest(repo, lane);
  if (record?.phase !== 'working' || record.run.sha === pull.head.sha) return;
  // A command on one of gocc's own pull requests measures its target, and not its head.
  if (!(await asPatchPull(context, pull))) await pipeline.cancel(repo, lane, 'pushed');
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
