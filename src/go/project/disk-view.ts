// What one load sees of the disk: files that stand in for real ones, and a record of what it has read. A load reads
// lazily and from many places, so the view travels with the asynchronous context.

import { AsyncLocalStorage } from 'node:async_hooks';
import type { Dirent } from 'node:fs';
import { basename, dirname } from 'node:path';
import { groupBy } from '../../support/group-by.js';

const current = new AsyncLocalStorage<DiskView>();

export function currentView(): DiskView | undefined {
  return current.getStore();
}

export class DiskView {
  /** The text of each file that was asked for, or nothing if it was absent or unreadable. */
  readonly texts = new Map<string, string | undefined>();
  readonly listings = new Map<string, Dirent[]>();
  private readonly overlaidDirs: Map<string, [string, string | undefined][]>;

  /** @param overlay Files by their real, absolute paths. A file with no text is deleted. */
  constructor(readonly overlay: ReadonlyMap<string, string | undefined> = new Map()) {
    this.overlaidDirs = groupBy(overlay, ([path]) => dirname(path));
  }

  run<T>(action: () => T): T {
    return current.run(this, action);
  }

  addsFilesTo(dir: string): boolean {
    return this.overlaidDirs.get(dir)?.some(([, text]) => text !== undefined) ?? false;
  }

  /** A directory's entries as the load is to see them. A new directory can be imported, but is not listed. */
  list(dir: string, real: Dirent[]): Dirent[] {
    this.listings.set(dir, [...real]);
    const here = this.overlaidDirs.get(dir) ?? [];
    const replaced = new Set(here.map(([path]) => basename(path)));
    const added = here.flatMap(([path, text]) => (text === undefined ? [] : regularFile(basename(path))));
    return [...real.filter(({ name }) => !replaced.has(name)), ...added];
  }
}

function regularFile(name: string): Dirent {
  return { name, isFile: () => true, isDirectory: () => false, isSymbolicLink: () => false } as Dirent;
}
