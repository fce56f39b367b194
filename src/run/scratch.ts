import { chmod, mkdtemp, readdir, realpath, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codeOf, messageOf, UserError } from '../support/errors.js';

/** Runs `work` with a private directory, and removes that directory however the work ends. */
export async function withScratch<T>(parent: string | undefined, work: (dir: string) => Promise<T>): Promise<T> {
  let dir: string;
  try {
    dir = await realpath(await mkdtemp(join(parent ?? tmpdir(), 'gocc-')));
  } catch (error) {
    throw new UserError(
      `No temporary directory can be made in ${parent ?? tmpdir()} (${codeOf(error) ?? messageOf(error)}).`,
      'Set TMPDIR to a directory that you can write to.',
    );
  }
  try {
    return await work(dir);
  } finally {
    await removeTree(dir);
  }
}

/** Also removes what a test made read-only. */
export async function removeTree(dir: string): Promise<void> {
  const options = { recursive: true, force: true, maxRetries: 3 };
  try {
    await rm(dir, options);
  } catch {
    await makeWritable(dir);
    await rm(dir, options);
  }
}

async function makeWritable(dir: string): Promise<void> {
  // The failed removal may still be deleting the parts that it can.
  const entries = await chmod(dir, 0o700)
    .then(() => readdir(dir, { withFileTypes: true }))
    .catch(() => []);
  for (const entry of entries) if (entry.isDirectory()) await makeWritable(join(dir, entry.name));
}
