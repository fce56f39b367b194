// Reading the user's tree for a patch: exactly, and never through a symbolic link.

import { createHash } from 'node:crypto';
import type { Dirent } from 'node:fs';
import { lstat, readdir, readFile } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { codeOf, messageOf, UserError } from '../support/errors.js';

const UTF8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

export function digestOfText(text: string): string {
  return createHash('sha256').update(text).digest('base64url');
}

export function changedSinceAnalysis({ file }: { file: string }): UserError {
  return new UserError(`${file} changed while gocc was working on it.`, 'Run the command again.');
}

function isAbsence(error: unknown): boolean {
  return codeOf(error) === 'ENOENT';
}

/** The text of a file that a patch may change, or undefined when there is none. `file` is relative to `dir`. */
export async function readEditable(dir: string, file: string): Promise<string | undefined> {
  try {
    await refuseLinks(dir, file);
    return UTF8.decode(await readFile(join(dir, file)));
  } catch (error) {
    if (isAbsence(error)) return undefined;
    if (error instanceof UserError) throw error;
    const fix = 'Make it a readable UTF-8 file, or mark the mutex //gocc:ignore.';
    throw new UserError(`Cannot read ${file}: ${messageOf(error)}`, fix, { cause: error });
  }
}

async function refuseLinks(dir: string, file: string): Promise<void> {
  for (let path = file; path !== '.' && posix.basename(path) !== '..'; path = posix.dirname(path)) {
    const entry = await lstat(join(dir, path)).catch((error: unknown) => {
      if (isAbsence(error)) return undefined;
      throw error;
    });
    if (entry?.isSymbolicLink()) {
      throw new UserError(
        `${path} is a symbolic link, and gocc changes nothing through one.`,
        'Put the real thing there.',
      );
    }
  }
}

/** Nothing, where the path is not a directory. */
export async function entriesOf(path: string): Promise<Dirent[]> {
  try {
    return (await readdir(path, { withFileTypes: true })).sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch (error) {
    if (isAbsence(error) || codeOf(error) === 'ENOTDIR') return [];
    throw error;
  }
}

/** The Go files beneath `dir/under`, relative to `dir`, without those that the go command passes over. */
export async function goFilesUnder(dir: string, under: string): Promise<string[]> {
  const files: string[] = [];
  for (const entry of await entriesOf(join(dir, under))) {
    const path = posix.join(under, entry.name);
    if (entry.isFile() && entry.name.endsWith('.go')) files.push(path);
    if (entry.isDirectory() && !/^([._]|(vendor|testdata|node_modules)$)/.test(entry.name)) {
      for (const file of await goFilesUnder(dir, path)) files.push(file);
    }
  }
  return files;
}
