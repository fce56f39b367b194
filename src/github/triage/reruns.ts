import type { Task, TriggerOf } from '../../queue/contracts.js';
import { idFrom } from '../../queue/pipeline.js';
import { parseExternalId } from '../check-id.js';
import type { RepoContext } from '../job.js';
import { asPatchPull } from '../patch-pulls.js';
import { canWrite, getPull, headOf, isFromFork } from '../repository.js';
import { inTurn, planRun } from './plan.js';

type Check = NonNullable<ReturnType<typeof parseExternalId>>;

/** Repeats a check on its own commit, which for a fork is the one that was approved, with today's settings. */
export async function rerun(context: RepoContext, { sender, sha, check }: TriggerOf<'rerun'>): Promise<void> {
  if (!(await canWrite(context, sender))) return;
  const { data: repository } = await context.api.repos.get(context.at);
  for (const text of check === undefined ? await externalIds(context, sha) : [check]) {
    const parsed = parseExternalId(text);
    if (!parsed) continue;
    const task = await taskOf(context, parsed, sha, repository.default_branch);
    // A patch for a commit that its branch has left behind would replace a newer one.
    const current = task.type === 'request' && task.target !== undefined ? await headOf(context, task.target) : sha;
    const subject = { id: idFrom('rerun', context.delivery, text), sha, task };
    if (task.type === 'request' && current !== sha) subject.task = { ...task, target: undefined };
    const { run, outcome } = await planRun(context, repository, subject);
    await inTurn(context, () => context.pipeline.start(run, outcome));
  }
}

async function externalIds({ api, at, app }: RepoContext, ref: string): Promise<string[]> {
  const filter = { ref, app_id: app.credentials.appId, filter: 'latest', per_page: 100 } as const;
  return (await api.paginate(api.checks.listForRef, { ...at, ...filter })).flatMap((check) => check.external_id ?? []);
}

async function taskOf(context: RepoContext, check: Check, sha: string, defaultBranch: string): Promise<Task> {
  const { pull, run } = check;
  if (check.type === 'guard') {
    const isHead = pull !== undefined && (await getPull(context, pull)).head.sha === sha;
    return { type: 'guard', pull, commit: isHead ? undefined : sha };
  }
  if (pull === undefined) return { type: 'request', target: defaultBranch, overrides: {} };
  const earlier = (await context.pipeline.runs.get(context.repo, run))?.run.task;
  if (earlier) return earlier;
  const found = await getPull(context, pull);
  const patch = await asPatchPull(context, found);
  if (patch) return { type: 'request', pull, target: patch.target, overrides: patch.marker.accepted ?? {} };
  const target = isFromFork(found) ? undefined : found.head.ref;
  return { type: 'request', pull, target, base: found.base.sha, overrides: {} };
}
