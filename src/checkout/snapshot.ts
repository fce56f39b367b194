// Copies the user's files once, so that later edits of theirs cannot change what is measured.

import { constants } from 'node:fs';
import * as fs from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { codeOf } from '../support/errors.js';
import { isInside } from '../support/paths.js';

export interface SnapshotOptions {
  /** Absolute paths of directories and files, none inside another. */
  parts: string[];
  /** Where the copy of a path goes. */
  placeOf: (path: string) => string;
  /** Whether a link may be followed to this real path, which lies outside the parts. */
  mayFollow: (real: string) => boolean;
  /** Not copied, though it may lie in a part. */
  scratch: string;
  signal?: AbortSignal;
}

/** The links that lead out of the parts, by their absolute paths. */
export interface OutwardLinks {
  leftOut: string[];
  /** These still lead to a directory of the user's. */
  kept: string[];
}

const NOT_COPIED = new Set(['.git', 'node_modules']);

export async function takeSnapshot({
  parts,
  placeOf,
  mayFollow,
  scratch,
  signal,
}: SnapshotOptions): Promise<OutwardLinks> {
  const links: OutwardLinks = { leftOut: [], kept: [] };

  const copyDirectory = async (dir: string): Promise<void> => {
    signal?.throwIfAborted();
    await fs.mkdir(placeOf(dir), { recursive: true });
    const entries = await fs.readdir(dir, { withFileTypes: true }).catch((error) => unlessUnreadable(error, []));
    const wanted = entries.filter(({ name }) => !NOT_COPIED.has(name));
    const files = wanted.filter((entry) => entry.isFile()).map(({ name }) => join(dir, name));
    await Promise.all(files.map((path) => copyFile(path, placeOf(path))));
    for (const entry of wanted) {
      const path = join(dir, entry.name);
      if (entry.isSymbolicLink()) await copyLink(path);
      else if (entry.isDirectory() && path !== scratch) await copyDirectory(path);
    }
  };

  /** A link into what is copied points at the copy. Of the others, files are copied and directories linked. */
  const copyLink = async (path: string): Promise<void> => {
    const real = await fs.realpath(path).catch(() => undefined);
    if (real === undefined) return;
    if (parts.some((part) => isInside(part, real))) {
      return fs.symlink(relative(dirname(path), real) || '.', placeOf(path));
    }
    if (!mayFollow(real)) return void links.leftOut.push(path);
    const status = await fs.stat(real);
    if (status.isFile()) await copyFile(real, placeOf(path));
    if (!status.isDirectory()) return;
    await fs.symlink(real, placeOf(path));
    links.kept.push(path);
  };

  for (const part of parts) {
    await fs.mkdir(dirname(placeOf(part)), { recursive: true });
    if ((await fs.lstat(part)).isSymbolicLink() && !mayFollow(await fs.realpath(part))) links.leftOut.push(part);
    else if ((await fs.stat(part)).isFile()) await copyFile(part, placeOf(part));
    else await copyDirectory(part);
  }
  return links;
}

function unlessUnreadable<T>(error: unknown, fallback: T): T {
  if (codeOf(error) === 'EACCES' || codeOf(error) === 'ENOENT') return fallback;
  throw error;
}

function copyFile(from: string, to: string): Promise<void> {
  return fs.copyFile(from, to, constants.COPYFILE_FICLONE).catch((error) => unlessUnreadable(error, undefined));
}
