import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Analysis } from '../analysis/model.js';
import { UserError } from '../support/errors.js';
import { RUNTIME_DIR } from './vocabulary.js';

/** The patched sections of a file that does not parse are missing from the analysis, which is no proof that all is well. */
export async function requireReadablePatches({ dir, notes }: Analysis): Promise<void> {
  const signs = [RUNTIME_DIR, 'ReadOnlyLock', 'ElidedRLock'];
  for (const { file, line = 1 } of notes) {
    if (file === undefined) continue;
    const text = await readFile(join(dir, file), 'utf8').catch(() => '');
    if (signs.some((sign) => text.includes(sign))) {
      throw new UserError(
        `${file}:${line}: this file is patched, but cannot be parsed.`,
        'Fix its syntax, and run gocc again.',
      );
    }
  }
}
