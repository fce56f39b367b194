// The `include` and `exclude` patterns.

import { join, posix } from 'node:path';
import picomatch from 'picomatch';
import type { Analysis } from '../analysis/model.js';
import { isGoFile } from '../go/project/directories.js';
import { entriesOf } from '../go/project/disk.js';
import type { RankOptions } from './ranking.js';

/** A pattern is a glob, a file, a directory, or a package pattern such as `./...`. */
function matcherOf(patterns: string[]): (file: string) => boolean {
  const globs = patterns.flatMap((pattern) => {
    const plain = posix
      .normalize(pattern)
      .replace(/^\/|(^|\/)\.\.\.\/?$|\/$/g, '')
      .replace(/(^|\/)\.\.\.(?=\/)/g, '$1**')
      .replace(/\.\.\.$/, '*');
    return plain === '.' || plain === '' ? ['**'] : [plain, `${plain}/**`];
  });
  return picomatch(globs, { dot: true });
}

export function pathFilter({ include = [], exclude = [] }: RankOptions): (file: string) => boolean {
  const isIncluded = include.length === 0 ? () => true : matcherOf(include);
  const isExcluded = matcherOf(exclude);
  return (file) => isIncluded(file) && !isExcluded(file);
}

/** A mistyped pattern would otherwise read as "nothing to do here". */
export function unmatchedIncludes({ dir, packages }: Analysis, { include = [] }: RankOptions): string[] {
  if (include.length === 0) return [];
  const files = [...new Set(packages.map((summary) => summary.dir))].flatMap((home) =>
    entriesOf(join(dir, home))
      .filter(isGoFile)
      .map(({ name }) => posix.join(home, name)),
  );
  const matchesNothing = (pattern: string): boolean => {
    const matches = matcherOf([pattern]);
    return !files.some((file) => matches(file));
  };
  return include
    .filter(matchesNothing)
    .map(
      (pattern) =>
        `Warning: the include pattern "${pattern}" matches no Go file. Patterns start at the analysed directory.`,
    );
}
