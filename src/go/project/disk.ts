// Reading the file system. A path that cannot be read is, with few exceptions, treated as absent.

import { isUtf8 } from 'node:buffer';
import { readFileSync, readdirSync, realpathSync, statSync, type Dirent, type Stats } from 'node:fs';
import { dirname, relative, sep } from 'node:path';
import { MAX_FILE_BYTES } from '../limits.js';
import { GoSyntaxError, LimitError } from '../parser/syntax-error.js';
import { currentView } from './disk-view.js';

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

export const statOf = (path: string): Stats | undefined => attempt(() => statSync(path, { throwIfNoEntry: false }));

export function realPathOf(path: string): string | undefined {
  const view = currentView();
  return view?.addsFilesTo(path) || view?.overlay.has(path) ? path : attempt(() => realpathSync.native(path));
}

export function entriesOf(dir: string): Dirent[] {
  const real = attempt(() => readdirSync(dir, { withFileTypes: true })) ?? [];
  const entries = currentView()?.list(dir, real) ?? real;
  return entries.sort((a, b) => (a.name < b.name ? -1 : 1));
}

export function isWithin(root: string, path: string): boolean {
  return path === root || path.startsWith(root.endsWith(sep) ? root : root + sep);
}

/** With forward slashes, and empty for the root itself. */
export function pathBelow(root: string, path: string): string {
  return relative(root, path).split(sep).join('/');
}

/** `dir` and its parents, as far as `limit`. */
export function* ancestorsOf(dir: string, limit?: string): Generator<string> {
  for (let at = dir; ; at = dirname(at)) {
    yield at;
    if (at === limit || at === dirname(at)) return;
  }
}

/** Whether the path, with links followed, stays inside `limit`. */
export function staysWithin(limit: string | undefined, path: string): boolean {
  return limit === undefined || isWithin(limit, realPathOf(path) ?? '');
}

/** The text of a regular file of sane size, such as a go.mod. */
export function readIfPresent(path: string, limit?: string): string | undefined {
  const text = readRegularFile(path, limit);
  currentView()?.texts.set(path, text);
  return text;
}

function readRegularFile(path: string, limit?: string): string | undefined {
  const stats = statOf(path);
  if (!stats?.isFile() || stats.size > MAX_FILE_BYTES || !staysWithin(limit, path)) return undefined;
  const bytes = attempt(() => readFileSync(path));
  return bytes?.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'utf8');
}

/** Throws a `GoSyntaxError` for text that Go would refuse, so that no rewrite can corrupt it. */
export function readSource(path: string): string {
  const view = currentView();
  view?.texts.set(path, undefined);
  const text = view?.overlay.get(path) ?? readGoFile(path);
  view?.texts.set(path, text);
  return text;
}

function readGoFile(path: string): string {
  const stats = statSync(path);
  if (!stats.isFile()) throw new GoSyntaxError('it is not a regular file', '', 0);
  if (stats.size > MAX_FILE_BYTES)
    throw new LimitError(`the file is larger than ${MAX_FILE_BYTES / 2 ** 20} MiB`, '', 0);
  const bytes = readFileSync(path);
  const text = bytes.toString('utf8');
  if (isUtf8(bytes) && !bytes.includes(0)) return text;
  const offset = text.includes('\uFFFD') ? text.indexOf('\uFFFD') : text.indexOf('\0');
  throw new GoSyntaxError('the text is not UTF-8, which Go requires: save the file as UTF-8', text, offset);
}
