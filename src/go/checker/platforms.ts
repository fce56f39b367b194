// Choosing among the declarations that one name has on different platforms.

import type { LoadedFile } from '../project/file.js';

interface InFile {
  file: LoadedFile;
}

/** Those that some build takes together with the file `from`. With no file, all of them. */
export function visibleFrom<T extends InFile>(candidates: T[], from: LoadedFile | undefined): T[] {
  if (!from) return candidates;
  return candidates.filter(({ file }) => (from.isTest || !file.isTest) && from.constraint.overlaps(file.constraint));
}

export function preferred<T extends InFile>(candidates: T[], from: LoadedFile | undefined): T | undefined {
  if (candidates.length < 2) return candidates[0];
  const own = candidates.find(({ file }) => file.constraint === from?.constraint);
  return own ?? candidates.find(({ file }) => file.onHost) ?? candidates[0];
}

/** Whether every build that takes `from` takes one of the candidates. */
export function alwaysPresent(candidates: InFile[], from: LoadedFile | undefined): boolean {
  if (!from) return candidates.some(({ file }) => file.onHost);
  return from.constraint.isCoveredBy(candidates.map(({ file }) => file.constraint));
}
