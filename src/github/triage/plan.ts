import type { RestEndpointMethodTypes } from '@octokit/rest';
import type { Outcome, Run, Task } from '../../queue/contracts.js';
import { repoKey } from '../../queue/keys.js';
import { withLease } from '../../queue/lease.js';
import { SettingsError } from '../../settings/error.js';
import { resolveSettings } from '../../settings/resolve.js';
import type { RepoContext } from '../job.js';
import { fetchSettings, withOverrides } from './settings.js';

export type Repository = Pick<
  RestEndpointMethodTypes['repos']['get']['response']['data'],
  'clone_url' | 'html_url' | 'private'
>;

export interface Plan {
  run: Run;
  /** Set when the settings cannot be used. */
  outcome?: Outcome;
}

/** Fixes everything that a run depends on: the commit, the task and the settings. */
export async function planRun(
  context: RepoContext,
  repository: Repository,
  subject: { id: string; sha: string; task: Task },
): Promise<Plan> {
  const { clone_url: cloneUrl, html_url: htmlUrl } = repository;
  const repo = { ...context.repo, cloneUrl, htmlUrl, private: repository.private };
  const run = { ...subject, delivery: context.delivery, repo, settings: resolveSettings() };
  try {
    const overrides = subject.task.type === 'request' ? subject.task.overrides : {};
    return { run: { ...run, settings: withOverrides(await fetchSettings(context), overrides) } };
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    const { message, fix, file, mistakes } = error;
    return { run, outcome: { type: 'bad-settings', problem: { message, fix }, file, mistakes } };
  }
}

/** Starting and cancelling take turns within a repository. */
export function inTurn<T>({ pipeline, repo, signal }: RepoContext, task: () => Promise<T>): Promise<T> {
  return withLease(pipeline.broker, repoKey(repo, 'triage'), { signal }, task);
}
