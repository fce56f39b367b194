import type { Dirent } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '../../support/errors.js';
import { MAX_FILES } from '../limits.js';
import { parseModFile } from '../mod-file.js';
import { entriesOf, readIfPresent } from './disk.js';

const isHidden = (name: string): boolean => name.startsWith('.') || name.startsWith('_');

export function isGoFile(entry: Dirent): boolean {
  return entry.name.endsWith('.go') && !isHidden(entry.name) && !entry.isDirectory();
}

/** go.mod's `ignore ./x` names one directory, and `ignore x` names it at any depth. */
function ignoredBy(dir: string, limit: string | undefined): ((path: string) => boolean)[] {
  return parseModFile(readIfPresent(join(dir, 'go.mod'), limit) ?? '').ignores.map((pattern) =>
    pattern.startsWith('./')
      ? (path) => join(path, '/') === join(dir, pattern, '/')
      : (path) => join(path, '/').endsWith(join('/', pattern, '/')),
  );
}

/** The directories with Go files that `./...` would match in `root`, and those of nested modules. Links are not followed. */
export function goDirectoriesIn(root: string, limit?: string, maxFiles = MAX_FILES): string[] {
  const found: string[] = [];
  const queue = [{ dir: root, ignored: ignoredBy(root, limit) }];
  let files = 0;
  for (let next; (next = queue.pop());) {
    const { dir } = next;
    const entries = entriesOf(dir);
    const count = entries.filter(isGoFile).length;
    if (count > 0) found.push(dir);
    if ((files += count) > maxFiles) {
      throw new UserError(
        `${root} holds more than ${maxFiles.toLocaleString('en')} Go files.`,
        'Run gocc on one module at a time.',
      );
    }
    const ignored = entries.some((entry) => entry.name === 'go.mod') ? ignoredBy(dir, limit) : next.ignored;
    for (const entry of entries.reverse()) {
      if (!entry.isDirectory() || isHidden(entry.name) || entry.name === 'testdata' || entry.name === 'vendor')
        continue;
      const path = join(dir, entry.name);
      if (!ignored.some((matches) => matches(path))) queue.push({ dir: path, ignored });
    }
  }
  return found;
}
