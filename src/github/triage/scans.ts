import type { TriggerOf } from '../../queue/contracts.js';
import { Postpone } from '../../queue/interruptions.js';
import { installationKey } from '../../queue/keys.js';
import { withLease, workersOnline } from '../../queue/lease.js';
import { idFrom } from '../../queue/pipeline.js';
import { DEFAULT_BRANCH_LANE } from '../../queue/run-store.js';
import type { AppContext, RepoContext } from '../job.js';
import { headOf, holdsGo, mayHoldFile } from '../repository.js';
import { inTurn, planRun } from './plan.js';

export async function scanInstallation(context: AppContext, trigger: TriggerOf<'installed'>): Promise<void> {
  const { installation } = trigger;
  const wanted = trigger.repositories && new Set(trigger.repositories);
  const api = context.app.asInstallation({ installationId: installation }, 'list', context.signal);
  const listed = await api.paginate(api.apps.listReposAccessibleToInstallation, { per_page: 100 });
  for (const { id, owner, name, archived, disabled } of listed) {
    if (archived || disabled || wanted?.has(id) === false) continue;
    const repo = { installation, id, owner: owner.login, name };
    await context.pipeline.accept(context.delivery, { type: 'scan', repo, afterPush: false });
  }
}

export async function scanRepository(context: RepoContext, { afterPush }: TriggerOf<'scan'>): Promise<void> {
  const { api, at, pipeline, repo, signal } = context;
  await requireTurn(context);
  // One small call settles most repositories of an installation, but GitHub's count of languages lags behind a push.
  if (!afterPush && !(await holdsGo(context))) return;
  const { data: repository } = await api.repos.get(at);
  const target = repository.default_branch;
  const sha = repository.archived ? undefined : await headOf(context, target);
  if (!sha || (await pipeline.runs.newest(repo, DEFAULT_BRANCH_LANE))?.run.sha === sha) return;
  if (afterPush && !(await mayHoldFile(context, sha, /\.go$/))) return;

  const id = idFrom('scan', context.delivery, repo.id, sha);
  const { run, outcome } = await planRun(context, repository, { id, sha, task: { type: 'scan', target } });
  await withLease(pipeline.broker, installationKey(repo.installation, 'admission'), { signal }, () =>
    inTurn(context, async () => {
      await requireTurn(context);
      await pipeline.start(run, outcome);
    }),
  );
}

/**
 * An installation has just enough scans under way to keep every runner busy. The rest wait here, where they hold no
 * clone and no snapshot. A scan also waits for the repository's last one, so that a busy branch still gets results.
 */
async function requireTurn({ pipeline: { broker, runs }, repo }: RepoContext): Promise<void> {
  const room = Math.max(await workersOnline(broker, 'benchmark'), 1) + 1;
  const last = await runs.newest(repo, DEFAULT_BRANCH_LANE);
  if ((await runs.countScans(repo.installation)) >= room || (last && last.phase !== 'published')) {
    throw new Postpone(broker.limits.sweepSeconds * (0.25 + Math.random() / 2), 'Waiting for an earlier scan.');
  }
}
