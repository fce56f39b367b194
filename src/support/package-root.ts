import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

function findRoot(): string {
  const here = dirname(fileURLToPath(import.meta.url));
  const fromSource = join(here, '..', '..');
  return existsSync(join(fromSource, 'package.json')) ? fromSource : dirname(fromSource);
}

/** The directory that holds gocc's package.json, whether this file runs from `src` or from `dist/src`. */
export const PACKAGE_ROOT: string = findRoot();
