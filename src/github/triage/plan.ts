import type { RestEndpointMethodTypes } from '@octokit/rest';
import type { Outcome, Repo, Run, Task } from '../../queue/contracts.js';
import { repoKey } from '../../queue/keys.js';
import { withLease } from '../../queue/lease.js';
import { SettingsError } from '../../settings/error.js';
import { resolveSettings } from '../../settings/resolve.js';
import type { RepoClient } from '../client.js';
import type { RepoContext } from '../job.js';
import { fetchSettings, withOverrides } from './settings.js';

export type Repository = Pick<
  RestEndpointMethodTypes['repos']['get']['response']['data'],
  'clone_url' | 'html_url' | 'private'
>;

export interface Subject {
  sha: string;
  task: Task;
}

export interface Plan {
  run: Run;
  /** Set when the settings cannot be used. */
  outcome?: Outcome;
}

/** Fixes everything that a run depends on: the commit, the task and the settings. */
export async function planRun(
  client: RepoClient & { delivery: string },
  repository: Repository,
  subject: Subject & { id: string },
): Promise<Plan> {
  const run = runOf(client, repository, subject);
  try {
    const overrides = subject.task.type === 'request' ? subject.task.overrides : {};
    return { run: { ...run, settings: withOverrides(await fetchSettings(client), overrides) } };
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    const { message, fix, file, mistakes } = error;
    const badSettings = { type: 'bad-settings', problem: { message, fix }, file, mistakes } as const;
    // A required check must let through the pull request that mends the settings.
    return subject.task.type === 'guard' ? { run: { ...run, badSettings } } : { run, outcome: badSettings };
  }
}

/** With the default settings, for a run that only has to show an outcome. */
export function runOf(
  { repo, delivery }: { repo: Repo; delivery: string },
  repository: Repository,
  subject: Subject & { id: string },
): Run {
  const { clone_url: cloneUrl, html_url: htmlUrl } = repository;
  const located = { ...repo, cloneUrl, htmlUrl, private: repository.private };
  return { ...subject, delivery, repo: located, settings: resolveSettings() };
}

/** Starting and cancelling take turns within a repository. */
export function inTurn<T>({ pipeline, repo, signal }: RepoContext, task: () => Promise<T>): Promise<T> {
  return withLease(pipeline.broker, repoKey(repo, 'triage'), { signal }, task);
}
