// A patch in git's format. `git apply` reads its paths from the top of the work tree wherever it is run, and silently
// passes over those outside the current directory, so paths start at that top, as those of `git diff` do.

import { existsSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { formatPatch, structuredPatch } from 'diff';
import type { FileChange, Patch } from './patch.js';

export async function unifiedDiff(dir: string, changes: FileChange[]): Promise<Pick<Patch, 'diff' | 'diffRoot'>> {
  if (changes.length === 0) return { diff: '' };
  const base = await realpath(dir);
  const levelsUp = changes.reduce((most, { file }) => Math.max(most, file.split('/').lastIndexOf('..') + 1), 0);
  const outermost = resolve(base, '../'.repeat(levelsUp));
  const root = workTreeOf(outermost) ?? outermost;
  const fromRoot = (file: string): string => relative(root, resolve(base, file)).replaceAll(sep, '/');

  const diff = changes.map((change) => fileDiff(fromRoot(change.file), change)).join('');
  return root === base ? { diff } : { diff, diffRoot: relative(base, root).replaceAll(sep, '/') };
}

function workTreeOf(directory: string): string | undefined {
  if (existsSync(join(directory, '.git'))) return directory;
  return dirname(directory) === directory ? undefined : workTreeOf(dirname(directory));
}

function fileDiff(path: string, { before, after }: FileChange): string {
  const [isCreate, isDelete] = [before === undefined, after === undefined];
  const [from, to] = [isCreate ? '/dev/null' : `a/${path}`, isDelete ? '/dev/null' : `b/${path}`];
  const patch = structuredPatch(from, to, before ?? '', after ?? '', undefined, undefined, { context: 3 });
  return formatPatch({ ...patch, isGit: true, isCreate, isDelete });
}
