// Writes all of a patch or none of it. Every new text is staged beside its file first, so that a full disk is met
// before anything has changed. What follows, and its rollback, are renames, which need no space.

import { randomUUID } from 'node:crypto';
import { access, chmod, chown, constants, link, mkdir, rename, rm, rmdir, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { messageOf, UserError } from '../support/errors.js';
import { changedSinceAnalysis, readEditable } from './files.js';
import type { FileChange, Patch } from './patch.js';

interface Staged extends FileChange {
  path: string;
  /** Holds the new text. */
  draft: string;
  /** Holds the old file. */
  backup: string;
}

/**
 * @param dir the analysed directory, or its counterpart in a copy of the tree
 * @param lastCheck runs once all is staged, and stops the patch by throwing
 */
export async function applyPatch(
  dir: string,
  { changes }: Pick<Patch, 'changes'>,
  lastCheck?: () => void,
): Promise<void> {
  for (const change of changes) {
    if ((await readEditable(dir, change.file)) !== change.before) throw changedSinceAnalysis(change);
  }

  const staged = changes.map((change): Staged => {
    const path = join(dir, change.file);
    const stem = join(dirname(path), `.gocc-${randomUUID()}`);
    return { ...change, path, draft: `${stem}.new`, backup: `${stem}.old` };
  });
  const newDirectories: string[] = [];
  const done: Staged[] = [];
  try {
    for (const each of staged) await orExplain(each, () => stage(each, newDirectories));
    lastCheck?.();
    for (const each of staged) {
      await orExplain(each, () => (each.after === undefined ? rm(each.path) : rename(each.draft, each.path)));
      done.push(each);
    }
  } catch (error) {
    // If this fails too, the backups stay.
    for (const { path, before, backup } of done) await (before === undefined ? rm(path) : rename(backup, path));
    await cleanUp(staged, newDirectories);
    throw error;
  }
  // The runtime's directory and then `internal`, each only if it is now empty.
  const emptied = staged.filter(({ after }) => after === undefined).map(({ path }) => dirname(path));
  await cleanUp(
    staged,
    [...new Set(emptied)].flatMap((directory) => [dirname(directory), directory]),
  );
}

/** A rename would replace a file that its owner has protected. Scratch copies need no such care. */
export async function requireWritable(dir: string, { changes }: Pick<Patch, 'changes'>): Promise<void> {
  for (const { file } of changes) {
    const path = join(dir, file);
    const existing = await stat(path).catch(() => undefined);
    if (!existing) continue;
    const mayWrite = await access(path, constants.W_OK).then(
      () => true,
      () => false,
    );
    // To root, every file is writable.
    if (!mayWrite || (existing.mode & 0o222) === 0) {
      throw new UserError(
        `${file} is read-only, or belongs to someone else. No file was changed.`,
        'Make it writable, or mark its mutex //gocc:ignore.',
      );
    }
  }
}

async function stage({ path, before, after, draft, backup }: Staged, newDirectories: string[]): Promise<void> {
  const topmost = await mkdir(dirname(path), { recursive: true });
  const made: string[] = [];
  for (let at = dirname(path); topmost !== undefined && at.length >= topmost.length; at = dirname(at)) made.unshift(at);
  newDirectories.push(...made);

  const existing = before === undefined ? undefined : await stat(path);
  const copyOf = async (name: string, text: string): Promise<void> => {
    await writeFile(name, text, { flag: 'wx' });
    if (!existing) return;
    const { uid, gid } = await stat(name);
    // Only root can give a file away. For anyone else this fails, rather than take the file from its owner.
    if (uid !== existing.uid || gid !== existing.gid) await chown(name, existing.uid, existing.gid);
    await chmod(name, existing.mode);
  };
  if (after !== undefined) await copyOf(draft, after);
  // Some file systems have no hard links.
  if (before !== undefined) await link(path, backup).catch(() => copyOf(backup, before));
}

async function orExplain({ file }: FileChange, action: () => Promise<void>): Promise<void> {
  try {
    await action();
  } catch (cause) {
    throw new UserError(
      `Cannot write ${file}: ${messageOf(cause)}`,
      "Nothing was changed. Check the file's owner, the permissions and the free space, and run the command again.",
      { cause },
    );
  }
}

/** `directories` go from the last to the first, each only if it is empty. */
async function cleanUp(staged: Staged[], directories: string[]): Promise<void> {
  for (const name of staged.flatMap(({ draft, backup }) => [draft, backup])) await rm(name).catch(() => undefined);
  for (const directory of directories.toReversed()) await rmdir(directory).catch(() => undefined);
}
