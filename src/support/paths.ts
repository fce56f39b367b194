import { isAbsolute, relative, sep } from 'node:path';

/** Whether `path` is `dir` or lies beneath it. Both are absolute; symlinks are not followed. */
export function isInside(dir: string, path: string): boolean {
  const way = relative(dir, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}
