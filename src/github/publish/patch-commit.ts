// Turns a measured diff into a commit on the commit that was measured. It is applied to git's index in a new, bare
// repository: nothing here has been within reach of the code that ran.

import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { UnrecoverableError } from 'bullmq';
import type { RepoClient } from '../client.js';
import type { Git } from '../git.js';

/** The measured commit's files with the patch in them. */
export interface PatchedTree {
  tree: string;
  /** The measured commit. */
  base: string;
  /** With paths from the top of the repository. */
  diff: string;
  /** See `changeBetween`. */
  change: string;
  files: ChangedFile[];
}

export interface ChangedFile {
  path: string;
  mode: string;
  /** Blobs. */
  before: string;
  after: string;
}

/** What a commit of gocc's says about itself. */
export interface Provenance {
  /** The commit that it patches. */
  base: string;
  /** `changeBetween` the two, except in the commits of the first release. */
  change: string;
  /** No person has had a hand in it. Its author would not tell, since amending and rebasing keep the author. */
  isUntouched: boolean;
  isByGitHub: boolean;
}

export const TRAILER = /^Gocc-Patch: v1 (\w+) (\w+)$/m;
const DELETED = '000000';
const PLAIN_MODES = [DELETED, '100644', '100755'];

/** @param dir the module that the paths in `diff` start from */
export async function applyPatch(git: Git, base: string, dir: string, diff: string): Promise<PatchedTree> {
  await git.run(['read-tree', base]);
  const directory = dir === '.' ? [] : [`--directory=${dir}`];
  await git.run(['apply', '--cached', '--whitespace=nowarn', ...directory], { input: diff });
  const tree = await git.run(['write-tree']);
  const files = await changedFiles(git, base, tree);
  requireOnlyGoChanged(files);
  const fromTop = `${await git.run(['diff-tree', '--patch', base, tree])}\n`;
  return { tree, base, diff: fromTop, change: await changeBetween(git, base, tree), files };
}

export async function changedFiles(git: Git, from: string, to: string): Promise<ChangedFile[]> {
  const listing = await git.run(['diff-tree', '-r', '-z', '--no-renames', from, to]);
  return [...listing.matchAll(/:\d+ (\d+) (\w+) (\w+) \w+\0([^\0]*)\0/g)].map(
    ([, mode = '', before = '', after = '', path = '']) => ({ path, mode, before, after }),
  );
}

/** Names what a diff adds and removes, wherever in its files that stands, so that a clean rebase keeps the name. */
export async function changeBetween(git: Git, from: string, to: string): Promise<string> {
  const diff = await git.run(['diff-tree', '--patch', '--unified=0', '--text', '--no-renames', from, to]);
  return hash(diff.replace(/^(@@|index) .*\n/gm, ''));
}

/**
 * Has GitHub make the commit, because it signs a bot's commit that names no author. Only the changed files are sent.
 * @param after the commit that the new one must follow, where a branch may not be rewritten
 */
export async function createCommit(
  client: RepoClient,
  git: Git,
  patch: PatchedTree,
  { text, trailers, after }: { text: string; trailers: string[]; after?: string },
): Promise<string> {
  const { at } = client;
  const api = client.commitApi();
  const entries = [];
  for (const { path, mode, after: blob } of patch.files) {
    const entry = { path, mode: mode === '100755' ? mode : '100644', type: 'blob' } as const;
    const bytes = mode === DELETED ? undefined : await git.readBlob(blob);
    if (bytes === undefined) entries.push({ ...entry, sha: null });
    else if (isUtf8(bytes)) entries.push({ ...entry, content: bytes.toString() });
    else {
      const upload = { ...at, content: bytes.toString('base64'), encoding: 'base64' };
      entries.push({ ...entry, sha: (await api.git.createBlob(upload)).data.sha });
    }
  }
  const baseTree = await git.run(['rev-parse', `${patch.base}^{tree}`]);
  const tree = (await api.git.createTree({ ...at, base_tree: baseTree, tree: entries })).data.sha;
  if (tree !== patch.tree) throw new UnrecoverableError('GitHub made another tree than the one that was measured.');

  const parents = [...(after === undefined ? [] : [after]), patch.base];
  const seal = `Gocc-Patch: v1 ${patch.change} ${hash(tree, ...parents, patch.change)}`;
  const message = `${text}\n\n${[seal, ...trailers].join('\n')}\n`;
  return (await api.git.createCommit({ ...at, tree, parents, message })).data.sha;
}

/** Nothing, for a commit without gocc's trailer. That has a hash of the tree and the parents, which any edit changes. */
export async function provenanceOf(git: Git, sha: string): Promise<Provenance | undefined> {
  const text = await git.run(['cat-file', 'commit', sha]);
  const [header = ''] = text.split('\n\n');
  const [tree = '', ...parents] = [...header.matchAll(/^(?:tree|parent) (\w+)$/gm)].map(([, id = '']) => id);
  const [, change, seal] = TRAILER.exec(text) ?? [];
  const base = parents.at(-1);
  if (change === undefined || base === undefined) return undefined;
  const isUntouched = seal === hash(tree, ...parents, change);
  return { base, change, isUntouched, isByGitHub: /^committer .*<noreply@/m.test(header) };
}

/** The diff comes from a runner, which is the least trusted part of the App. */
function requireOnlyGoChanged(files: ChangedFile[]): void {
  for (const { path, mode } of files) {
    const isOurs = path.endsWith('.go') || /(^|\/)internal\/optilib\/[^/]+$/.test(path);
    if (!isOurs || !PLAIN_MODES.includes(mode)) {
      throw new UnrecoverableError(`A patch may not change ${JSON.stringify(path)}.`);
    }
  }
}

function hash(...parts: string[]): string {
  return createHash('sha256').update(parts.join('\n')).digest('hex').slice(0, 20);
}
