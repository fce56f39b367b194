// Finds the module and the workspace around a directory.

import { dirname, join, resolve } from 'node:path';
import { UserError } from '../support/errors.js';
import { parseModFile, type ModFile } from './mod-file.js';
import { ancestorsOf, readIfPresent, realPathOf, staysWithin } from './project/disk.js';
import { inferModule } from './project/infer-module.js';
import type { Module } from './types.js';

export interface SearchOptions {
  /** No file outside this directory is read. */
  confineTo?: string;
  /** The entries of GOPATH, which name a tree that has no go.mod. */
  gopath?: string[];
  /** The value of GOWORK. */
  gowork?: string;
}

export interface FoundModule extends Module {
  /** Empty when there is no go.mod. */
  modFile: ModFile;
  /** Its go.mod names no module, so Go cannot build it. */
  isBroken?: boolean;
}

export interface Workspace {
  /** Absolute: the directory of go.work. */
  dir: string;
  modFile: ModFile;
  /** Absolute. */
  moduleDirs: string[];
}

const real = (path: string): string => realPathOf(path) ?? resolve(path);
const limitOf = ({ confineTo }: SearchOptions): string | undefined => confineTo && real(confineTo);

const MODULE_PATH = /^[\w.~+-]+(\/[\w.~+-]+)*$/;

/** The module whose go.mod is in `dir` itself. Its path is empty when the file names none. */
export function moduleAt(dir: string, limit?: string): FoundModule | undefined {
  const text = readIfPresent(join(dir, 'go.mod'), limit);
  if (text === undefined) return undefined;
  const modFile = parseModFile(text);
  const path = modFile.module ?? '';
  return MODULE_PATH.test(path)
    ? { path, dir, hasGoMod: true, modFile }
    : { path: '', dir, hasGoMod: true, modFile, isBroken: true };
}

export function requirePath(module: FoundModule): FoundModule {
  if (!module.isBroken) return module;
  throw new UserError(
    `${join(module.dir, 'go.mod')} has no module line with a valid path.`,
    'Add one, such as `module example.com/name`.',
  );
}

/** With no go.mod in or above `dir`, the module is inferred from GOPATH, the git remote, the imports or the directory's name. */
export function moduleAround(dir: string, options: SearchOptions = {}): FoundModule {
  const [start, limit] = [real(dir), limitOf(options)];
  for (const ancestor of ancestorsOf(start, limit)) {
    const module = moduleAt(ancestor, limit);
    if (module) return requirePath(module);
  }
  return { ...inferModule(start, options.gopath ?? [], limit), hasGoMod: false, modFile: parseModFile('') };
}

/** The nearest go.work, or the one that GOWORK names. It need not list the module around `dir`. */
export function workspaceAround(dir: string, options: SearchOptions = {}): Workspace | undefined {
  const { gowork } = options;
  if (gowork === 'off') return undefined;
  const limit = limitOf(options);
  const isNamed = gowork && gowork !== 'auto';
  for (const path of isNamed ? [gowork] : [...ancestorsOf(real(dir), limit)].map((at) => join(at, 'go.work'))) {
    const text = readIfPresent(path, limit);
    if (text === undefined) continue;
    const modFile = parseModFile(text);
    const root = real(dirname(path));
    const moduleDirs = modFile.uses.map((use) => real(resolve(root, use))).filter((at) => staysWithin(limit, at));
    return { dir: root, modFile, moduleDirs };
  }
  return undefined;
}
