import { randomUUID } from 'node:crypto';
import { chmod, chown, mkdir, rename, rm, rmdir, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { messageOf, UserError } from '../support/errors.js';
import { changedSinceAnalysis, readEditable } from './files.js';
import type { FileChange, Patch } from './patch.js';

/** Writes all of a patch or none of it. `dir` is the analysed directory, or its counterpart in a copy of the tree. */
export async function applyPatch(dir: string, { changes }: Pick<Patch, 'changes'>): Promise<void> {
  for (const change of changes) {
    if ((await readEditable(dir, change.file)) !== change.before) throw changedSinceAnalysis(change);
  }

  const done: FileChange[] = [];
  for (const change of changes) {
    try {
      await setFile(join(dir, change.file), change.after);
      done.push(change);
    } catch (error) {
      for (const { file, before } of done.reverse()) await setFile(join(dir, file), before);
      throw new UserError(
        `Cannot write ${change.file}: ${messageOf(error)}`,
        'Nothing was changed. Check the permissions and the free space, and run the command again.',
        { cause: error },
      );
    }
  }
}

/** Replaces a file in one step, so that a crash never leaves half of it. */
async function setFile(path: string, text: string | undefined): Promise<void> {
  const directory = dirname(path);
  if (text === undefined) {
    await rm(path);
    // The runtime's directory and then `internal`, each only if it is now empty.
    for (const each of [directory, dirname(directory)]) await rmdir(each).catch(() => undefined);
    return;
  }
  await mkdir(directory, { recursive: true });
  const existing = await stat(path).catch(() => undefined);
  const draft = join(directory, `.gocc-${randomUUID()}`);
  try {
    await writeFile(draft, text, { flag: 'wx' });
    if (existing) {
      // Only root can give a file away, and root in a container is who would otherwise take it from its owner.
      await chown(draft, existing.uid, existing.gid).catch(() => undefined);
      await chmod(draft, existing.mode);
    }
    await rename(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}
