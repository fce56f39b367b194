// Questions about a repository.

import type { RestEndpointMethodTypes } from '@octokit/rest';
import { pause } from '../queue/service.js';
import type { RepoClient } from './client.js';
import { unless } from './errors.js';

export type Pull = RestEndpointMethodTypes['pulls']['get']['response']['data'];

export async function getPull({ api, at }: RepoClient, number: number): Promise<Pull> {
  return (await api.pulls.get({ ...at, pull_number: number })).data;
}

/** GitHub starts a trial merge when asked, and this waits some seconds for it. After that `mergeable` is still null. */
export async function getPullWithMerge(client: RepoClient, number: number): Promise<Pull> {
  let pull = await getPull(client, number);
  for (const seconds of [0.05, 1, 2, 4, 8]) {
    if (pull.mergeable !== null || pull.state !== 'open') break;
    await pause(seconds, client.signal);
    pull = await getPull(client, number);
  }
  return pull;
}

export type Comparison = RestEndpointMethodTypes['repos']['compareCommitsWithBasehead']['response']['data'];

/** Nothing, if the two commits share no history. It lists up to 100 of the commits that only `head` has. */
export async function compare({ api, at }: RepoClient, base: string, head: string): Promise<Comparison | undefined> {
  const range = { ...at, basehead: `${base}...${head}`, per_page: 100 };
  return (await unless([404], api.repos.compareCommitsWithBasehead(range)))?.data;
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

/** GitHub's count of languages lags behind a push, so it decides only where the tree is too large to list whole. */
export async function commitHoldsGo(client: RepoClient, sha: string): Promise<boolean> {
  const { data } = await client.api.git.getTree({ ...client.at, tree_sha: sha, recursive: '1' });
  return data.tree.some(({ path }) => path.endsWith('.go')) || (data.truncated && holdsGo(client));
}

/** To a token that does not cover it, a private repository does not exist. */
export async function isPublic({ api, at }: RepoClient, name: string): Promise<boolean> {
  return (await unless([403, 404], api.repos.get({ owner: at.owner, repo: name })))?.data.private === false;
}

/** The account that a token acts as. Unlike REST's /user, this also answers for an App and for a workflow. */
export async function viewerOf(api: RepoClient['api']): Promise<{ login: string; databaseId: number }> {
  type Answer = { viewer: { login: string; databaseId: number } };
  return (await api.graphql<Answer>('query { viewer { login databaseId } }')).viewer;
}
