// A patch in git's format. `git apply` reads its paths from the top of the work tree wherever it is run, and silently
// passes over those outside the current directory, so paths start at that top, as those of `git diff` do.

import { existsSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { formatPatch, type StructuredPatchHunk } from 'diff';
import { hunksBetween, type Hunk } from './line-diff.js';
import type { FileChange, Patch } from './patch.js';

const CONTEXT_LINES = 3;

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
  const [lines, newLines] = [linesOf(before), linesOf(after)];
  const hunks = neighbouring(hunksBetween(lines, newLines)).map((group) => withContext(group, lines, newLines));
  const names = { oldFileName: from, newFileName: to, oldHeader: undefined, newHeader: undefined };
  return formatPatch({ ...names, hunks, isGit: true, isCreate, isDelete });
}

/** With their line endings, so that a last line without one differs from the same line with one. */
function linesOf(text: string | undefined): string[] {
  return text ? text.split(/(?<=\n)/) : [];
}

/** Groups the changes whose context would touch. */
function neighbouring(hunks: Hunk[]): Hunk[][] {
  const groups: Hunk[][] = [];
  for (const hunk of hunks) {
    const group = groups.at(-1);
    if (group && hunk.start - (group.at(-1)?.end ?? 0) <= 2 * CONTEXT_LINES) group.push(hunk);
    else groups.push([hunk]);
  }
  return groups;
}

function withContext(group: Hunk[], before: string[], after: string[]): StructuredPatchHunk {
  const lines: string[] = [];
  const show = (sign: string, texts: string[]): void => {
    for (const text of texts) {
      if (text.endsWith('\n')) lines.push(sign + text.slice(0, -1));
      else lines.push(sign + text, '\\ No newline at end of file');
    }
  };
  const { start = 0, newStart = 0 } = group[0] ?? {};
  const lead = Math.min(CONTEXT_LINES, start);
  let [shown, growth] = [start - lead, 0];
  for (const hunk of group) {
    show(' ', before.slice(shown, hunk.start));
    show('-', before.slice(hunk.start, hunk.end));
    show('+', after.slice(hunk.newStart, hunk.newEnd));
    growth += hunk.newEnd - hunk.newStart - (hunk.end - hunk.start);
    shown = hunk.end;
  }
  const end = Math.min(before.length, shown + CONTEXT_LINES);
  show(' ', before.slice(shown, end));
  const oldLines = end - (start - lead);
  return { oldStart: start - lead + 1, oldLines, newStart: newStart - lead + 1, newLines: oldLines + growth, lines };
}
