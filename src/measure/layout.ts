// Finds what a build of some modules needs from the disk: the modules, their go.work, and replacements by directory.

import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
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

const WORD = /"[^"]*"|`[^`]*`|\/\/.*|=>|[()]|[^\s()]+/g;

/** Replaces each directory that a go.mod or go.work names: those of `use`, and the right sides of `replace`. */
export function mapDirectories(text: string, map: (dir: string, used: boolean) => string): string {
  let block: string | undefined;
  const lines = text.split('\n').map((line) => {
    const words = [...line.matchAll(WORD)].filter(([word]) => !word.startsWith('//'));
    const directive = block ?? words[0]?.[0];
    const last = words.at(-1);
    if (last?.[0] === '(' || last?.[0] === ')') block = last[0] === '(' ? directive : undefined;
    if (!last || /^[()]$/.test(last[0])) return line;
    // A replacement by a module ends in a version, so only a directory follows the arrow directly.
    if (directive !== 'use' && words.at(-2)?.[0] !== '=>') return line;
    const dir = last[0].replace(/^["`]|["`]$/g, '');
    const mapped = map(dir, directive === 'use');
    return mapped === dir ? line : line.slice(0, last.index) + JSON.stringify(mapped);
  });
  return lines.join('\n');
}

/** The nearest file of this name in `dir` or above it, but not above `confineTo`. */
export function findUpwards(dir: string, name: string, confineTo?: string): string | undefined {
  for (let at = dir; confineTo === undefined || isInside(confineTo, at); at = dirname(at)) {
    if (existsSync(join(at, name))) return join(at, name);
    if (dirname(at) === at) break;
  }
  return undefined;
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
    const used: string[] = [];
    mapDirectories(readFileSync(manifest, 'utf8'), (dir, isUsed) => {
      const path = resolve(dirname(manifest), dir);
      if (allowed(path)) parts.add(path);
      if (allowed(path) && isUsed) used.push(path);
      return dir;
    });
    return used;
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
