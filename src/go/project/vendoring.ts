// A module that vendors a local one builds from its own copy, so an edit does not reach it by itself.

import { dirname, join, resolve } from 'node:path';
import { commandIn, pathFrom } from './advice.js';
import { goDirectoriesIn } from './directories.js';
import { ancestorsOf, readIfPresent, realPathOf, statOf } from './disk.js';

/** `# example.com/lib v1.0.0 => ./lib` in vendor/modules.txt. */
const LOCAL_REPLACEMENT = /^# \S+ (?:\S+ )?=> ([./].*?)\r?$/gm;

/**
 * What to run so that vendored copies take in the changed files.
 * @param files relative to `dir`
 * @param base the directory that the reader stands in
 */
export function vendorAdvice(dir: string, files: string[], base: string = process.cwd()): string[] {
  const root = realPathOf(dir) ?? dir;
  const moduleDirOf = (file: string): string | undefined =>
    [...ancestorsOf(dirname(join(root, file)))].find((at) => statOf(join(at, 'go.mod')));
  const changed = new Set(files.flatMap((file) => moduleDirOf(file) ?? []));
  if (changed.size === 0) return [];

  const top = [...ancestorsOf(root)].find((at) => statOf(join(at, '.git'))) ?? root;
  const places = new Set([...ancestorsOf(root), ...goDirectoriesIn(top).flatMap((at) => [...ancestorsOf(at, top)])]);
  return [...places].flatMap((place) => {
    const list = readIfPresent(join(place, 'vendor', 'modules.txt')) ?? '';
    const copied = [...list.matchAll(LOCAL_REPLACEMENT)].map(([, path = '']) => realPathOf(resolve(place, path)));
    if (!copied.some((at) => at !== undefined && changed.has(at))) return [];
    const command = commandIn(place, list.startsWith('## workspace') ? 'go work vendor' : 'go mod vendor', base);
    const shown = pathFrom(base, join(place, 'vendor'));
    return [`${shown} holds a copy of the changed module, and Go builds from that copy. Run \`${command}\`.`];
  });
}
