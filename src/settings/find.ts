import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import type { OptimizeOptions } from '../optimize/options.js';
import { messageOf, UserError } from '../support/errors.js';
import { BOTH_SETTINGS_FILES, SETTINGS_PATHS } from './path.js';

function settingsFilesIn(dir: string): string[] {
  return SETTINGS_PATHS.map((path) => join(dir, path)).filter((file) => existsSync(file));
}

/** The nearest directory in or above `dir` that has a settings file, within its git repository. */
function findRoot(dir: string): string | undefined {
  if (settingsFilesIn(dir).length > 0) return dir;
  return existsSync(join(dir, '.git')) || dir === dirname(dir) ? undefined : findRoot(dirname(dir));
}

/** The options that the settings file sets for an absolute directory on disk: none, if there is no file. */
export async function findOptions(dir: string, onNote: (note: string) => void): Promise<OptimizeOptions> {
  const root = findRoot(dir);
  const [path, ignored] = root === undefined ? [] : settingsFilesIn(root);
  if (root === undefined || path === undefined) return {};
  if (ignored !== undefined) onNote(BOTH_SETTINGS_FILES);
  const file = relative('.', path);
  const content = await readFile(file).catch((error: unknown) => {
    throw new UserError(`Cannot read ${file}: ${messageOf(error)}`, 'Make it a readable file, or remove it.');
  });
  // Loading the YAML parser and the schema takes longer than analysing a small module.
  const { parseSettings } = await import('./parse.js');
  const { resolveSettings } = await import('./resolve.js');
  const { engineOptions } = await import('./engine-options.js');
  return engineOptions(resolveSettings({ repository: parseSettings(content, file) }), root, dir);
}
