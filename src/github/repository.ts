// Questions about a repository.

import type { RestEndpointMethodTypes } from '@octokit/rest';
import type { RepoClient } from './client.js';
import { unless } from './errors.js';

export type Pull = RestEndpointMethodTypes['pulls']['get']['response']['data'];

export async function getPull({ api, at }: RepoClient, number: number): Promise<Pull> {
  return (await api.pulls.get({ ...at, pull_number: number })).data;
}

/** A fork that was deleted has no repository at all. */
export function isFromFork({ head, base }: Pick<Pull, 'head' | 'base'>): boolean {
  return (head.repo as Pull['head']['repo'] | null)?.id !== base.repo.id;
}

/** GitHub answers 409 for a repository with no commits. */
export async function headOf({ api, at }: RepoClient, branch: string): Promise<string | undefined> {
  return (await unless([404, 409], api.git.getRef({ ...at, ref: `heads/${branch}` })))?.data.object.sha;
}

/** `permission` folds maintain into write and triage into read, custom roles included. */
export async function canWrite({ api, at }: RepoClient, username: string): Promise<boolean> {
  const reply = await unless([404], api.repos.getCollaboratorPermissionLevel({ ...at, username }));
  return reply?.data.permission === 'admin' || reply?.data.permission === 'write';
}

export async function holdsGo({ api, at }: RepoClient): Promise<boolean> {
  return 'Go' in (await api.repos.listLanguages(at)).data;
}

/** A tree that is too large to list whole may hold any file. */
export async function mayHoldFile({ api, at }: RepoClient, sha: string, pattern: RegExp): Promise<boolean> {
  const { data } = await api.git.getTree({ ...at, tree_sha: sha, recursive: '1' });
  return data.truncated || data.tree.some(({ path }) => pattern.test(path));
}
