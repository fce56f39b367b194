// Commands that the reader can paste.

import { isAbsolute, relative, sep } from 'node:path';
import { isInside } from '../../support/paths.js';
import { shellCommand } from '../../support/shell.js';

/** The path as someone who stands in `base` would write it. */
export function pathFrom(base: string, path: string): string {
  return (isInside(base, path) ? relative(base, path) || '.' : path).replaceAll(sep, '/');
}

/** Runs the command in `dir` for someone who stands in `base`, and leaves them there. */
export function commandIn(dir: string, command: string, base: string): string {
  const way = pathFrom(base, dir);
  if (way === '.') return command;
  return `(${shellCommand(['cd', isAbsolute(way) || /^\w/.test(way) ? way : `./${way}`])} && ${command})`;
}
