// gocc's own pull requests. All that it knows about them is in a marker in their bodies, so it survives Redis.

import { createHash } from 'node:crypto';
import { z } from 'zod';
import { acceptanceSchema } from '../queue/contracts.js';
import type { RepoClient } from './client.js';
import { getPull, headOf } from './repository.js';

const marker = z.object({
  /** The module's directory. Unknown when someone has deleted the marker, until the next run puts it back. */
  dir: z.string().optional(),
  mutexes: z.array(z.string()),
  /** The run that opened it. */
  run: z.string(),
  /** The pull request whose branch it patches. */
  for: z.int().optional(),
  /** gocc closed it, and no person. */
  withdrawn: z.boolean().optional(),
  /** Names the diff that the description is about. */
  change: z.string().optional(),
  /** The functions that it patches, by strategy. Absent when they are too many. */
  patched: z.record(z.string(), z.array(z.string())).optional(),
  /** Another diff, which the last scan found in its place. */
  rival: z.object({ change: z.string(), run: z.string() }).optional(),
  /** The runs in a row that have not found its gain again. */
  misses: z.array(z.string()).optional(),
  /** It is an offer that a person accepted, so runs that lack this do not judge it. */
  accepted: acceptanceSchema.optional(),
  /** gocc's comment there says that it is out of date. */
  outdated: z.boolean().optional(),
});
export type PatchMarker = z.infer<typeof marker>;

/** The first one counts: gocc writes it ahead of any text from the repository. */
const MARKER = /<!-- gocc:patch v1 ([\w-]+) -->/;

export interface PatchPull {
  number: number;
  url: string;
  title: string;
  /** Without the marker. */
  body: string;
  branch: string;
  target: string;
  state: 'open' | 'merged' | 'declined' | 'withdrawn';
  marker: PatchMarker;
}

interface ListedPull {
  number: number;
  html_url: string;
  title: string;
  body: string | null;
  state: string;
  merged_at: string | null;
  user: { login: string } | null;
  head: { ref: string };
  base: { ref: string };
}

export function withMarker(mark: PatchMarker, body: string): string {
  return `<!-- gocc:patch v1 ${Buffer.from(JSON.stringify(mark)).toString('base64url')} -->\n${body}`;
}

/** Letters, digits and hyphens, which mean nothing to git, a shell or Markdown. */
export function slug(text: string): string {
  return text
    .replace(/[^A-Za-z0-9]+/g, '-')
    .slice(0, 60)
    .replace(/^-|-$/g, '');
}

/** The stable branch for a target branch and a module: `gocc/main`, or `gocc/main-tools.1a2b3c4d` for `tools`. */
export function patchBranch(target: string, dir: string): string {
  if (dir === '.' && slug(target) === target) return `gocc/${target}`;
  const digest = createHash('sha256')
    .update(JSON.stringify([target, dir]))
    .digest('hex');
  return `gocc/${slug(`${target}-${dir}`) || 'patch'}.${digest.slice(0, 8)}`;
}

export async function asPatchPull(client: RepoClient, pull: ListedPull): Promise<PatchPull | undefined> {
  const body = pull.body ?? '';
  if (pull.user?.login !== (await client.login())) return undefined;
  // Every workflow of a repository writes under the same name.
  if (!pull.head.ref.startsWith('gocc/')) return undefined;
  const mark = markerIn(body);
  const closed = pull.merged_at ? 'merged' : mark.withdrawn ? 'withdrawn' : 'declined';
  return {
    number: pull.number,
    url: pull.html_url,
    title: pull.title,
    body: body.replace(MARKER, '').trim(),
    branch: pull.head.ref,
    target: pull.base.ref,
    state: pull.state === 'open' ? 'open' : closed,
    marker: mark,
  };
}

export function openPatchPulls(client: RepoClient): Promise<PatchPull[]> {
  return listPatchPulls(client, { state: 'open' });
}

/** Newest first. */
export function patchPullsFrom(client: RepoClient, branch: string): Promise<PatchPull[]> {
  return listPatchPulls(client, { state: 'all', head: `${client.repo.owner}:${branch}` });
}

/** The mutexes whose latest patch, for whichever branch, a person closed unmerged, each with that pull request. */
export async function declinedMutexes(client: RepoClient): Promise<Map<string, number>> {
  // Only the list of issues, which has the pull requests too, can be narrowed to one author.
  const filter = { ...client.at, state: 'all', creator: await client.login(), per_page: 100 } as const;
  const issues = await client.api.paginate(client.api.issues.listForRepo, filter);
  const declined = new Map<string, number>();
  for (const { number, state, body, pull_request: pull, closed_at: closedAt } of issues.sort(
    (a, b) => a.number - b.number,
  )) {
    if (!pull) continue;
    const mark = markerIn(body ?? '');
    const isDeclined =
      state === 'closed' && !pull.merged_at && !mark.withdrawn && !(await lostItsTarget(client, mark, closedAt));
    for (const mutex of mark.mutexes) {
      if (isDeclined) declined.set(mutex, number);
      else declined.delete(mutex);
    }
  }
  return declined;
}

/** GitHub itself closes a pull request whose target branch is deleted, which says nothing against the patch. */
async function lostItsTarget(client: RepoClient, mark: PatchMarker, closedAt: string | null): Promise<boolean> {
  if (mark.for === undefined) return false;
  const { closed_at: ended, head } = await getPull(client, mark.for);
  if (ended === null || Date.parse(ended) > Date.parse(closedAt ?? '')) return false;
  return (await headOf(client, head.ref)) === undefined;
}

async function listPatchPulls(
  client: RepoClient,
  filter: { state: 'open' | 'all'; head?: string },
): Promise<PatchPull[]> {
  const { api, at } = client;
  const found: PatchPull[] = [];
  for (const pull of await api.paginate(api.pulls.list, { ...at, ...filter, per_page: 100 })) {
    const patch = await asPatchPull(client, pull);
    if (patch) found.push(patch);
  }
  return found.sort((a, b) => b.number - a.number);
}

function markerIn(body: string): PatchMarker {
  const encoded = MARKER.exec(body)?.[1] ?? '';
  try {
    return marker.parse(JSON.parse(Buffer.from(encoded, 'base64url').toString()));
  } catch {
    return { mutexes: [], run: '' };
  }
}
