// gocc's own pull requests. All that it knows about them is in a marker in their bodies, so it survives Redis.

import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { RepoClient } from './client.js';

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
  if (pull.user?.login !== (await client.app.botLogin(client.signal))) return undefined;
  const mark = decode(MARKER.exec(body)?.[1] ?? '');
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

/** The mutexes whose latest patch a person closed unmerged. */
export function declinedMutexes(newestFirst: PatchPull[]): Map<string, PatchPull> {
  const declined = new Map<string, PatchPull>();
  for (const pull of newestFirst.toReversed()) {
    for (const mutex of pull.marker.mutexes) {
      if (pull.state === 'declined') declined.set(mutex, pull);
      else declined.delete(mutex);
    }
  }
  return declined;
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

function decode(encoded: string): PatchMarker {
  try {
    return marker.parse(JSON.parse(Buffer.from(encoded, 'base64url').toString()));
  } catch {
    return { mutexes: [], run: '' };
  }
}
