import { posix } from 'node:path';
import type { Repo, TriggerOf } from '../../queue/contracts.js';
import { Postpone } from '../../queue/interruptions.js';
import { installationKey } from '../../queue/keys.js';
import { withLease, workersOnline } from '../../queue/lease.js';
import { idFrom } from '../../queue/pipeline.js';
import { DEFAULT_BRANCH_LANE } from '../../queue/run-store.js';
import { SettingsError } from '../../settings/error.js';
import type { AppContext, RepoContext } from '../job.js';
import { commitHoldsGo, headOf, holdsGo } from '../repository.js';
import { inTurn, planRun } from './plan.js';
import { fetchSettings } from './settings.js';

/** Those of the installation's repositories that the trigger names, or all, without the ones that cannot change. */
export async function activeRepositories(
  { app, signal }: AppContext,
  { installation, repositories }: { installation: number; repositories?: number[] },
): Promise<Repo[]> {
  const wanted = repositories && new Set(repositories);
  const api = app.asInstallation({ installationId: installation }, 'list', signal);
  const listed = await api.paginate(api.apps.listReposAccessibleToInstallation, { per_page: 100 });
  return listed
    .filter(({ id, archived, disabled }) => !archived && !disabled && wanted?.has(id) !== false)
    .map(({ id, owner, name }) => ({ installation, id, owner: owner.login, name }));
}

export async function scanInstallation(context: AppContext, trigger: TriggerOf<'installed'>): Promise<void> {
  for (const repo of await activeRepositories(context, trigger)) {
    await context.pipeline.accept(context.delivery, { type: 'scan', repo, afterPush: false });
  }
}

/** A new profile changes which locks are hot, and a new workload script what is measured. */
export async function scanIfFilesMatter(context: RepoContext, { files }: TriggerOf<'files-pushed'>): Promise<void> {
  const { pipeline, delivery, repo } = context;
  if (!(await holdsGo(context))) return;
  try {
    const { profiles, benchmarks } = await fetchSettings(context);
    const named = [...profiles, ...(benchmarks.workload?.split(/\s+/) ?? [])];
    if (named.some((path) => files.includes(posix.normalize(path.replaceAll('\\', '/'))))) {
      await pipeline.accept(delivery, { type: 'scan', repo, afterPush: true });
    }
  } catch (error) {
    // The push that brought the mistake has had its check.
    if (!(error instanceof SettingsError)) throw error;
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
  if (afterPush && !(await commitHoldsGo(context, sha))) return;

  const id = idFrom('scan', context.delivery, repo.id, sha);
  const { run, outcome } = await planRun(context, repository, { id, sha, task: { type: 'scan', target } });
  // A patch on a fork would only take it further from the project that it follows.
  if (repository.fork && !run.settings.scanForks) return;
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
