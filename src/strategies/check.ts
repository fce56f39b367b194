// What `--check` asks beyond each strategy's own proof: whether every patched file could be read, and whether each copy
// of the runtime is one that gocc released.

import { lstatSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { relativePath } from '../analysis/code/places.js';
import type { Analysis, PatchProblem, Position } from '../analysis/model.js';
import { inspectRuntime, type RuntimeCopy, type RuntimePart } from '../edit/runtime-copy.js';
import { RUNTIME_DIR } from '../edit/vocabulary.js';
import type { Program } from '../go/program.js';
import { isGoFile } from '../go/project/directories.js';
import type { DiskView } from '../go/project/disk-view.js';
import type { Package } from '../go/types.js';
import { isInside } from '../support/paths.js';

/** The first patch that calls a copy of the runtime, and the parts that all of them need. */
export interface RuntimeUse {
  position: Position;
  parts: Set<RuntimePart>;
}

export function isError({ level }: PatchProblem): boolean {
  return level === 'error';
}

export function passesCheck({ problems }: Pick<Analysis, 'problems'>): boolean {
  return !problems.some(isError);
}

export const UNREADABLE_PATCH = 'unreadable-patch';

const SIGN_OF_PATCH = new RegExp(`${RUNTIME_DIR}|\\bElidedRLock\\(|// ?gocc:[a-z-]+ v\\d`);

/** The patches of a file that was not analysed are missing from the result, which is no proof that all is well. */
export function unreadablePatches(program: Program, { listings }: DiskView): PatchProblem[] {
  const loaded = new Set(program.packages.map(({ dir }) => dir));
  const skipped = [...listings]
    .filter(
      ([dir]) =>
        !loaded.has(dir) && isInside(program.dir, dir) && !/(^|\/)vendor\/|@v\d/.test(relativePath(program.dir, dir)),
    )
    .flatMap(([dir, entries]) => entries.filter(isGoFile).map(({ name }) => ({ path: join(dir, name), line: 1 })));
  return [...program.packages.flatMap(({ unreadable }) => unreadable), ...skipped]
    .filter(({ path }) => SIGN_OF_PATCH.test(textOf(path)))
    .map(({ path, line }) => ({
      file: relativePath(program.dir, path),
      line,
      column: 1,
      level: 'error',
      reason: UNREADABLE_PATCH,
      message: 'this file is patched, but cannot be parsed',
      chain: [],
      fix: "Fix its syntax, or its module's go.mod, and run gocc again.",
    }));
}

function textOf(path: string): string {
  try {
    return lstatSync(path).isFile() ? readFileSync(path, 'latin1') : '';
  } catch {
    return '';
  }
}

export async function runtimeProblems(dir: string, uses: ReadonlyMap<Package, RuntimeUse>): Promise<PatchProblem[]> {
  const problems: PatchProblem[] = [];
  for (const [pkg, { position, parts }] of uses) {
    const copy = await inspectRuntime(dir, { dir: posix.join(relativePath(dir, pkg.dir), '../..') });
    const problem = problemWith(copy, parts);
    if (problem) problems.push({ ...position, chain: [], ...problem });
  }
  return problems;
}

function problemWith(
  { state, home, differences, parts }: RuntimeCopy,
  needed: ReadonlySet<RuntimePart>,
): Pick<PatchProblem, 'level' | 'reason' | 'message' | 'fix'> | undefined {
  const restore = `Delete ${home} and run gocc patch --write for a new copy, or undo the patch with gocc revert --write.`;
  const error = (reason: string, message: string, fix = restore): ReturnType<typeof problemWith> => ({
    level: 'error',
    reason,
    message,
    fix,
  });
  if (state === 'newer') return error('runtime-unknown', `${home} comes from a newer gocc`, 'Upgrade gocc.');
  if (state === 'altered') {
    const list = differences.map(({ file, change }) => `${posix.basename(file)} was ${change}`).join(', ');
    return error('runtime-altered', `${home} differs from every released copy of the runtime: ${list}`);
  }
  if (state === 'missing' || [...needed].some((part) => !parts.includes(part)))
    return error('runtime-missing', `${home} lacks the files that the patch calls`);
  if (state === 'current') return undefined;
  const fix = 'Upgrade it with gocc patch --write.';
  return { level: 'note', reason: 'runtime-old', message: `${home} comes from an earlier gocc`, fix };
}
