import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, join, relative, resolve } from 'node:path';
import { messageOf, UserError } from '../support/errors.js';
import { parseSettings } from './parse.js';
import { resolveSettings } from './resolve.js';
import { type Settings, SETTINGS_PATH } from './schema.js';

export interface FoundSettings {
  settings: Settings;
  /** Absolute. The paths in the settings start from here. */
  root: string;
  /** Relative to the working directory. Absent when there is no file, so that the defaults apply. */
  file?: string;
}

/** The settings for a directory on disk: the nearest settings file in or above it, within its git repository. */
export async function findSettings(dir: string): Promise<FoundSettings> {
  for (let root = resolve(dir); ; root = dirname(root)) {
    const path = join(root, SETTINGS_PATH);
    if (existsSync(path)) {
      const file = relative('.', path);
      const content = await readFile(path).catch((error: unknown) => {
        throw new UserError(`Cannot read ${file}: ${messageOf(error)}`, 'Make it a readable file, or remove it.');
      });
      return { settings: resolveSettings({ repository: parseSettings(content, file) }), root, file };
    }
    if (existsSync(join(root, '.git')) || root === dirname(root)) {
      return { settings: resolveSettings(), root: resolve(dir) };
    }
  }
}
