// The files that an analysis rests on. A patch is written only while all of them are as they were.

import { relative } from 'node:path';
import { firstOf } from '../analysis/code/collections.js';
import type { Analysis, Inputs } from '../analysis/model.js';
import { digestOfText } from '../edit/files.js';
import type { Program } from '../go/program.js';
import { goDirectoriesIn, isGoFile } from '../go/project/directories.js';
import type { DiskView } from '../go/project/disk-view.js';
import { entriesOf, readIfPresent, readSource } from '../go/project/disk.js';
import { UserError } from '../support/errors.js';
import { isInside } from '../support/paths.js';

export function inputsOf(program: Program, { texts, listings }: DiskView): Inputs {
  const standard = firstOf(program.packages, (pkg) =>
    program.importsOf(pkg).find((each) => each.isStandard && !each.module),
  );
  const goRoot = standard?.dir.slice(0, -standard.importPath.length);
  const isFixed = (path: string): boolean =>
    !isInside(program.dir, path) && ((goRoot !== undefined && path.startsWith(goRoot)) || /@v\d+\./.test(path));
  const files = [...texts].filter(([path]) => !isFixed(path)).map(([path, text]) => [path, digestOf(text)] as const);
  const directories = [...listings]
    .filter(([dir]) => !isFixed(dir))
    .map(([dir, entries]) => [dir, entries.filter(isGoFile).map(({ name }) => name)] as const);
  return { files: Object.fromEntries(files), directories: Object.fromEntries(directories) };
}

/** Throws if a file that the analysis read has changed or gone, or if a new one would have been read. */
export function requireUnchanged({ dir, inputs }: Pick<Analysis, 'dir' | 'inputs'>): void {
  const changed = (path: string, how: string): UserError =>
    new UserError(
      `${relative(dir, path)} ${how} while gocc was working, so the patch is no longer proved. No file was changed.`,
      'Run the command again.',
    );
  for (const directory of new Set([...Object.keys(inputs.directories), ...goDirectoriesIn(dir)])) {
    const known = new Set(inputs.directories[directory]);
    const added = entriesOf(directory).find((entry) => isGoFile(entry) && !known.has(entry.name));
    if (added) throw changed(`${directory}/${added.name}`, 'was added');
  }
  for (const [path, digest] of Object.entries(inputs.files)) {
    const now = digestOf(textOf(path));
    if (now !== digest) throw changed(path, now === '' ? 'was removed' : digest === '' ? 'was added' : 'changed');
  }
}

function digestOf(text: string | undefined): string {
  return text === undefined ? '' : digestOfText(text);
}

function textOf(path: string): string | undefined {
  if (!path.endsWith('.go')) return readIfPresent(path);
  try {
    return readSource(path);
  } catch {
    // The analysis could not read such a file either.
    return undefined;
  }
}
