import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import type { OptimizeOptions } from '../optimize/options.js';
import { messageOf, UserError } from '../support/errors.js';
import { SETTINGS_PATH } from './path.js';

/** The nearest directory in or above `dir` that has a settings file, within its git repository. */
function findRoot(dir: string): string | undefined {
  if (existsSync(join(dir, SETTINGS_PATH))) return dir;
  return existsSync(join(dir, '.git')) || dir === dirname(dir) ? undefined : findRoot(dirname(dir));
}

/** The options that the settings file sets for an absolute directory on disk: none, if there is no file. */
export async function findOptions(dir: string): Promise<OptimizeOptions> {
  const root = findRoot(dir);
  if (root === undefined) return {};
  const file = relative('.', join(root, SETTINGS_PATH));
  const content = await readFile(file).catch((error: unknown) => {
    throw new UserError(`Cannot read ${file}: ${messageOf(error)}`, 'Make it a readable file, or remove it.');
  });
  // Loading the YAML parser and the schema takes longer than analysing a small module.
  const { parseSettings } = await import('./parse.js');
  const { resolveSettings } = await import('./resolve.js');
  const { engineOptions } = await import('./engine-options.js');
  return engineOptions(resolveSettings({ repository: parseSettings(content, file) }), root, dir);
}
