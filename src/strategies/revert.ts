import { readFile } from 'node:fs/promises';
import { join, relative, resolve } from 'node:path';
import type { Analysis, ModuleSummary, Position } from '../analysis/model.js';
import { Editor } from '../edit/editor.js';
import { goFilesUnder } from '../edit/files.js';
import type { FileChange, Patch } from '../edit/patch.js';
import { inspectRuntime, removeRuntime, runtimeImportPath } from '../edit/runtime-copy.js';
import { UserError } from '../support/errors.js';
import { UNREADABLE_PATCH } from './check.js';

/** What the analysis has to take in for a revert: with `allowExported`, it reads every package that can use a mutex. */
export const REVERT_ANALYSIS = { tests: true, allowExported: true, onlyPatches: true } as const;

/**
 * The patch that restores the plain locks beneath the directory, and removes the runtime once nothing imports it.
 * With `mutexes`, only the patches of those go.
 */
export async function revert(analysis: Analysis, { mutexes }: { mutexes?: string[] } = {}): Promise<Patch> {
  const unreadable = analysis.problems.find(({ reason }) => reason === UNREADABLE_PATCH);
  if (unreadable) throw new UserError(`${unreadable.file}:${unreadable.line}: ${unreadable.message}.`, unreadable.fix);
  const patches = analysis.patches.filter(isInside).filter(({ mutex = '' }) => mutexes?.includes(mutex) ?? true);
  for (const { obstacle } of patches) {
    if (!obstacle) continue;
    throw new UserError(
      `${obstacle.file}:${obstacle.line} ${obstacle.text}, so gocc cannot undo it.`,
      'Put the plain code back there by hand, then run gocc revert again.',
    );
  }

  const editor = new Editor(analysis);
  const undoable = patches.filter(({ undo, file, line }) => {
    const outside = undo.find((edit) => !isInside(edit));
    if (outside) editor.notes.push(`The patch at ${file}:${line} stays, because a part of it is in ${outside.file}.`);
    return !outside;
  });
  editor.notes.push(...patches.flatMap(({ kept }) => kept ?? []));
  await editor.carryOut(undoable.map(({ undo }) => undo));

  for (const module of analysis.modules) await dropRuntime(analysis.dir, module, editor);
  return editor.patch();
}

function isInside({ file }: Pick<Position, 'file'>): boolean {
  return !file.startsWith('../');
}

async function dropRuntime(dir: string, module: ModuleSummary, editor: Editor): Promise<void> {
  const { home, state, edited, foreign } = await inspectRuntime(dir, module);
  if (state === 'missing') return;
  const removals = await removeRuntime(dir, module);
  const importer = await findImporter(dir, module, [...editor.changes, ...removals]);
  const notOurs = [...edited, ...foreign];
  if (importer) {
    editor.notes.push(`${home} stays, because ${importer} imports it.`);
  } else if (notOurs.some((file) => /\.(go|s|h)$/.test(file))) {
    // Without the rest of its package, such a file would break the build.
    editor.notes.push(`${home} stays, because it has code that gocc did not write: ${notOurs.join(', ')}.`);
  } else {
    editor.changes.push(...removals);
    if (notOurs.length > 0) editor.notes.push(`What gocc did not write stays in ${home}: ${notOurs.join(', ')}.`);
  }
}

/** A file of the module that would still import the runtime after the changes. */
async function findImporter(dir: string, module: ModuleSummary, changes: FileChange[]): Promise<string | undefined> {
  const changed = new Map(changes.map(({ file, after }) => [resolve(dir, file), after ?? '']));
  const quoted = `"${runtimeImportPath(module)}"`;
  for (const file of await goFilesUnder(dir, module.dir)) {
    const path = resolve(dir, file);
    if ((changed.get(path) ?? (await readFile(join(dir, file), 'utf8'))).includes(quoted)) return relative(dir, path);
  }
  return undefined;
}
