import { createHash } from 'node:crypto';
import { chmod, mkdir, mkdtemp, readdir, realpath, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codeOf, messageOf, UserError } from '../support/errors.js';

/**
 * Runs `work` with a private directory, and removes that directory however the work ends. Runs with the same `key` get
 * the same path when it is free, because Go's build cache knows a package by its path.
 */
export async function withScratch<T>(
  parent: string | undefined,
  work: (dir: string) => Promise<T>,
  key?: string,
): Promise<T> {
  const where = parent ?? tmpdir();
  let dir: string;
  try {
    dir = await realpath(await makeDirectory(join(where, 'gocc-'), key));
  } catch (error) {
    throw new UserError(
      `No temporary directory can be made in ${where} (${codeOf(error) ?? messageOf(error)}).`,
      'Set TMPDIR to a directory that you can write to.',
    );
  }
  try {
    return await work(dir);
  } catch (error) {
    throw codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT' ? diskIsFull(where) : error;
  } finally {
    await removeTree(dir);
  }
}

async function makeDirectory(prefix: string, key: string | undefined): Promise<string> {
  if (key === undefined) return mkdtemp(prefix);
  const path = prefix + createHash('sha256').update(key).digest('hex').slice(0, 8);
  return mkdir(path, 0o700).then(
    () => path,
    () => mkdtemp(prefix),
  );
}

export function diskIsFull(dir: string): UserError {
  return new UserError(
    `There is no space left in ${dir}.`,
    "Free some space, or move the scratch files with TMPDIR and Go's build cache with GOCACHE.",
  );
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
