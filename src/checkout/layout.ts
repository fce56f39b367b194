// Finds what a build of some modules needs from the disk: the modules, their go.work, and replacements by directory.

import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { type ModFile, parseModFile } from '../go/mod-file.js';
import { ancestorsOf } from '../go/project/disk.js';
import { isInside } from '../support/paths.js';

/** Paths are absolute. */
export interface MainModule {
  dir: string;
  /** The go.work that uses it. */
  workFile?: string;
}

export interface Layout {
  modules: MainModule[];
  /** Directories and files to copy, none inside another. */
  parts: string[];
  /** The go.mod and go.work files that were read. */
  manifests: string[];
}

/** The directories that a go.mod or go.work names, as written. */
function directoriesOf({ uses, replaces }: ModFile): string[] {
  return [...uses, ...replaces.filter(({ target }) => target.version === undefined).map(({ target }) => target.path)];
}

/** Replaces each directory in the text of a go.mod or go.work. */
export function mapDirectories(text: string, map: (dir: string) => string): string {
  const dirs = directoriesOf(parseModFile(text));
  return text.replace(/"[^"\n]*"|`[^`\n]*`|[^\s()>]+/g, (word) => {
    const dir = word.replace(/^["`]|["`]$/g, '');
    return dirs.includes(dir) && map(dir) !== dir ? JSON.stringify(map(dir)) : word;
  });
}

/** The nearest file of this name in `dir` or above it, but not above `confineTo`. */
export function findUpwards(dir: string, name: string, confineTo?: string): string | undefined {
  return [...ancestorsOf(dir, confineTo)].map((ancestor) => join(ancestor, name)).find((path) => existsSync(path));
}

/** Whatever lies outside `confineTo` is left out, and the build then says what it misses. */
export function findLayout(moduleDirs: string[], confineTo?: string): Layout {
  const allowed = (path: string): boolean =>
    existsSync(path) && (confineTo === undefined || isInside(realpathSync(confineTo), realpathSync(path)));
  const parts = new Set(moduleDirs);
  const manifests = new Set<string>();
  const read = (manifest: string): string[] => {
    if (!allowed(manifest) || !statSync(manifest).isFile()) return [];
    manifests.add(manifest);
    const modFile = parseModFile(readFileSync(manifest, 'utf8'));
    const locate = (dirs: string[]): string[] => dirs.map((dir) => resolve(dirname(manifest), dir)).filter(allowed);
    // Go takes no directory without a go.mod, so none is copied to where the code could read it.
    for (const path of locate(directoriesOf(modFile))) if (existsSync(join(path, 'go.mod'))) parts.add(path);
    return locate(modFile.uses);
  };

  const modules = new Map(moduleDirs.map((dir): [string, MainModule] => [dir, { dir }]));
  for (const dir of moduleDirs) {
    const workFile = findWorkFile(dir, confineTo);
    const members = workFile === undefined ? [] : read(workFile);
    if (workFile === undefined || !members.includes(dir)) continue;
    for (const member of members) modules.set(member, { dir: member, workFile });
    [workFile, `${workFile}.sum`, join(dirname(workFile), 'vendor')].filter(allowed).forEach((path) => parts.add(path));
  }
  for (const dir of modules.keys()) read(join(dir, 'go.mod'));

  const outermost = [...parts].filter((part) => ![...parts].some((other) => other !== part && isInside(other, part)));
  const copied = [...manifests].filter((manifest) => outermost.some((part) => isInside(part, manifest)));
  return { modules: [...modules.values()], parts: outermost, manifests: copied };
}

function findWorkFile(dir: string, confineTo: string | undefined): string | undefined {
  const chosen = confineTo === undefined ? process.env.GOWORK : undefined;
  if (chosen === 'off') return undefined;
  return chosen && chosen !== 'auto' ? chosen : findUpwards(dir, 'go.work', confineTo);
}
