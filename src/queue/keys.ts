// The names of gocc's own state in Redis. All that belongs to an installation or a repository shares a prefix, so
// that uninstalling can delete it.

import type { Repo } from './contracts.js';

export function globalKey(name: string): string {
  return `gocc:v1:${name}`;
}

export function installationKey(installation: number, name: string): string {
  return globalKey(`installation:${installation}:${name}`);
}

export function repoKey(repo: Pick<Repo, 'installation' | 'id'>, name: string): string {
  return installationKey(repo.installation, `repository:${repo.id}:${name}`);
}

/** A set of the ids of the repositories that are being scanned. */
export const scansKey = (installation: number): string => installationKey(installation, 'scans');

/** A hash from each repository's id to the number of gocc's pull requests that are open in it. */
export const openPullsKey = (installation: number): string => installationKey(installation, 'open-pulls');

/** A set of the keys of the runs whose results are not yet visible. */
export const OPEN_RUNS = globalKey('open-runs');

/** A hash from `task:outcome` to the number of runs that ended so. */
export const RUN_TOTALS = globalKey('run-totals');
