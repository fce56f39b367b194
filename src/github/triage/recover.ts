// After Redis has lost its data, GitHub still shows the runs that were under way. Each of them is brought to an end.

import type { Outcome, TriggerOf } from '../../queue/contracts.js';
import { laneOf } from '../../queue/run-store.js';
import { parseExternalId } from '../check-id.js';
import { unless } from '../errors.js';
import type { AppContext, RepoContext } from '../job.js';
import { ensureComment, readComment } from '../publish/comment.js';
import { WORKING } from '../publish/text/outcome.js';
import { inTurn, planRun, type Repository, runOf } from './plan.js';
import { startGuard } from './pulls.js';
import { activeRepositories } from './scans.js';

/** A scan's commit is among the newest of its branch. */
const RECENT_COMMITS = 30;
/** No run lasts as long. */
const RECENT_MS = 3 * 24 * 3600_000;

const LOST = {
  message: 'The App lost its record of this run before it had a result.',
  fix: 'Repeat the command, or re-run the check.',
};
const LOST_RUN: Outcome = { type: 'failed', problem: LOST };

export async function recoverInstallation(
  context: AppContext,
  trigger: TriggerOf<'recover-installation'>,
): Promise<void> {
  for (const repo of await activeRepositories(context, trigger)) {
    await context.pipeline.accept(context.delivery, { type: 'recover', repo });
  }
}

export async function recover(context: RepoContext): Promise<void> {
  const { api, at } = context;
  const { data: repository } = await api.repos.get(at);
  const commits = (await unless([409], api.repos.listCommits({ ...at, per_page: RECENT_COMMITS })))?.data ?? [];
  for (const [age, { sha }] of commits.entries()) {
    await recoverChecks(context, repository, sha, age === 0 ? repository.default_branch : undefined);
  }
  const newestFirst = { ...at, state: 'all', sort: 'updated', direction: 'desc', per_page: 100 } as const;
  for await (const { data: page } of api.paginate.iterator(api.pulls.list, newestFirst)) {
    const recent = page.filter((pull) => Date.now() - Date.parse(pull.updated_at) < RECENT_MS);
    for (const { number, head } of recent) {
      await recoverChecks(context, repository, head.sha);
      await recoverComment(context, number);
    }
    if (recent.length < page.length) break;
  }
}

/**
 * Each run gets its old id back, and so finds its old check. A proof starts again, and so does the scan of a branch's
 * head. A command cannot, because its arguments are gone.
 * @param headOf the default branch, if `sha` is its head
 */
async function recoverChecks(
  context: RepoContext,
  repository: Repository,
  sha: string,
  headOf?: string,
): Promise<void> {
  const { api, at, app, pipeline, repo } = context;
  const filter = { ref: sha, app_id: app.credentials.appId, filter: 'all', per_page: 100 } as const;
  for (const check of await api.paginate(api.checks.listForRef, { ...at, ...filter })) {
    const lost = check.status === 'completed' ? undefined : parseExternalId(check.external_id ?? '');
    if (!lost) continue;
    const { type, pull, run: id } = lost;
    await inTurn(context, async () => {
      if (await pipeline.runs.get(repo, id)) return;
      const task =
        type === 'guard'
          ? ({ type, pull } as const)
          : type === 'scan' && headOf !== undefined
            ? ({ type, target: headOf } as const)
            : ({ type: 'request', pull, overrides: {} } as const);
      const subject = { id, sha, task };
      // A run that began after the loss keeps its lane.
      if (await pipeline.runs.newest(repo, laneOf(task))) return abandon(context, Number(check.id));
      if (task.type === 'guard') return startGuard(context, repository, subject);
      if (task.type === 'request' && pull === undefined) return abandon(context, Number(check.id));
      if (task.type === 'request') return pipeline.start(runOf(context, repository, subject), LOST_RUN);
      const { run, outcome } = await planRun(context, repository, subject);
      await pipeline.start(run, outcome);
    });
  }
}

async function abandon({ api, at }: RepoContext, check: number): Promise<void> {
  const output = { title: 'Lost', summary: `${LOST.message} ${LOST.fix}` };
  await api.checks.update({ ...at, check_run_id: check, conclusion: 'neutral', output });
}

/** For a command whose check is on a commit that the pull request has since left. */
async function recoverComment(context: RepoContext, pull: number): Promise<void> {
  await inTurn(context, async () => {
    if (await context.pipeline.runs.newest(context.repo, laneOf({ type: 'request', pull, overrides: {} }))) return;
    if (!(await readComment(context, pull)).result.startsWith(WORKING)) return;
    await ensureComment(context, pull, { result: `${LOST.message} ${LOST.fix}` });
  });
}
