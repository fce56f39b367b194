import { readFile } from 'node:fs/promises';
import { join, posix, relative, resolve } from 'node:path';
import type { Analysis, ModuleSummary, Point, Position, Section, TypeMention } from '../analysis/model.js';
import { goFilesUnder } from '../edit/files.js';
import { groupBy } from '../support/group-by.js';
import { importedName, importsOf } from '../edit/names.js';
import type { FileChange, Patch } from '../edit/patch.js';
import { notAsWritten, restore } from '../edit/restore.js';
import { removeRuntime, runtimeImportPath } from '../edit/runtime-copy.js';
import { requireReadablePatches } from '../edit/unparsed.js';
import { PORTABLE_METHOD, RUNTIME_DIR } from '../edit/vocabulary.js';
import { retype, Workspace } from '../edit/workspace.js';

/** What the analysis has to take in for a revert: with `allowExported`, it reads every package that can use a mutex. */
export const REVERT_ANALYSIS = { tests: true, allowExported: true } as const;

/** The patch that restores the plain locks beneath the directory, and removes the runtime once nothing imports it. */
export async function revert(analysis: Analysis): Promise<Patch> {
  await requireReadablePatches(analysis);
  const workspace = new Workspace(analysis);
  const patched = analysis.sections.filter((section) => section.patched && isInside(section));
  const sectionsIn = groupBy(patched, ({ file }) => file);
  const mentionsIn = groupBy(await mentionsToRestore(analysis, patched, workspace.notes), ({ file }) => file);

  for (const file of new Set([...sectionsIn.keys(), ...mentionsIn.keys()])) {
    const mentions = mentionsIn.get(file) ?? [];
    const open = await workspace.open(file);
    const runtimePath = runtimeImportPath(open.module);
    const sync = await workspace.referenceTo(
      'sync',
      open,
      mentions.map(({ span }) => span),
    );
    const edits = [
      ...restore(open.source, file, sectionsIn.get(file) ?? [], importsOf(open.source, runtimePath).map(importedName)),
      ...mentions.map((mention) => retype(open, mention, sync.qualifier)),
    ];
    await workspace.save(open, edits, sync, runtimePath);
  }

  for (const module of analysis.modules) {
    const removals = await removeRuntime(analysis.dir, module);
    if (removals.length === 0) continue;
    const importer = await findImporter(analysis.dir, module, [...workspace.changes, ...removals]);
    if (importer) workspace.notes.push(`${posix.join(module.dir, RUNTIME_DIR)} stays, because ${importer} imports it.`);
    else workspace.changes.push(...removals);
  }
  return workspace.patch();
}

function isInside({ file }: Position): boolean {
  return !file.startsWith('../');
}

/** A mutex keeps the runtime's type if it is declared outside the analysed directory, or still elided there. */
async function mentionsToRestore(analysis: Analysis, patched: Section[], notes: string[]): Promise<TypeMention[]> {
  const keyOf = ({ file, line, column }: Point): string => `${file}:${line}:${column}`;
  const restored = new Set(patched.flatMap((section) => [...section.locks, ...section.unlocks]).map(keyOf));
  const mentions: TypeMention[] = [];
  for (const mutex of analysis.mutexes.filter((each) => each.converted && each.mentions.every(isInside))) {
    const remaining = await findElided(
      analysis.dir,
      mutex.uses.filter((use) => !restored.has(keyOf(use))),
    );
    if (!remaining) mentions.push(...mutex.mentions);
    else if (isInside(remaining)) throw notAsWritten(remaining);
    else notes.push(`${mutex.name} keeps its type, because ${remaining.file}:${remaining.line} is still patched.`);
  }
  return mentions;
}

async function findElided(dir: string, points: Point[]): Promise<Point | undefined> {
  for (const [file, inFile] of groupBy(points, (point) => point.file)) {
    // Columns count bytes.
    const lines = (await readFile(join(dir, file), 'latin1')).split('\n');
    const elided = inFile.find(({ line, column }) => PORTABLE_METHOD.test(lines[line - 1]?.slice(column - 1) ?? ''));
    if (elided) return elided;
  }
  return undefined;
}

/** A file of the module that would still import the runtime after the changes. */
async function findImporter(dir: string, module: ModuleSummary, changes: FileChange[]): Promise<string | undefined> {
  const changed = new Map(changes.map(({ file, after }) => [resolve(dir, file), after ?? '']));
  const quoted = `"${runtimeImportPath(module)}"`;
  for (const file of await goFilesUnder(dir, module.dir)) {
    const path = resolve(dir, file);
    if ((changed.get(path) ?? (await readFile(path, 'utf8'))).includes(quoted)) return relative(dir, path);
  }
  return undefined;
}
