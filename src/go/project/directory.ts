// Sorts the Go files of one directory into packages.

import { basename } from 'node:path';
import type { Constraints } from './constraints.js';
import { isGoFile } from './directories.js';
import { entriesOf } from './disk.js';
import { Entry } from './entry.js';
import { likelyPackageName } from './import-path.js';
import { LoadedPackage, type Place } from './package.js';

/** The name that most of the host's non-test files have. */
function importableName(entries: Entry[], dir: string): string | undefined {
  const scores = new Map<string, number>();
  for (const { packageName: name, isTest, source } of entries) {
    if (name === undefined || (isTest && name.endsWith('_test'))) continue;
    const weight = isTest ? 1 : source?.constraint.onHost ? 1e6 : 1e3;
    scores.set(name, (scores.get(name) ?? (name === basename(dir) ? 0.5 : 0)) + weight);
  }
  return [...scores].sort((a, b) => b[1] - a[1])[0]?.[0];
}

export class Directory {
  /** What an import of the directory gets. */
  readonly importable: LoadedPackage | undefined;
  private readonly entries: Entry[];
  private knownPackages: LoadedPackage[] | undefined;

  /** Of a directory that is only imported, tests wait until they are needed, as do the standard library's files for other platforms. */
  constructor(
    private readonly place: Place,
    isOnlyImported: boolean,
    constraints: Constraints,
    limit: string | undefined,
  ) {
    const { dir, module, isStandard, importPath } = place;
    const all = entriesOf(dir).filter(isGoFile);
    this.entries = all
      .map((dirent) => new Entry(dir, dirent, constraints, limit))
      .filter((entry) => module || !entry.isTest);
    const isForeign = (entry: Entry): boolean => !entry.byName.onHost || entry.source?.constraint.onHost === false;
    const waiting = new Set(
      this.entries.filter((entry) => isOnlyImported && (entry.isTest || (isStandard && isForeign(entry)))),
    );
    const ready = this.entries.filter((entry) => !waiting.has(entry));
    const guess = this.entries.some((entry) => !waiting.has(entry) && entry.error)
      ? likelyPackageName(importPath)
      : undefined;
    const name = importableName(ready, dir) ?? importableName([...waiting], dir) ?? guess;
    this.importable = name === undefined ? undefined : new LoadedPackage(place, name, ready, [...waiting]);
  }

  /** The importable package, its external tests, and any that other build tags select. */
  get packages(): LoadedPackage[] {
    if (this.knownPackages) return this.knownPackages;
    const { importable, entries, place } = this;
    const names = new Set(
      entries.flatMap(({ packageName }) => (packageName === importable?.name ? [] : (packageName ?? []))),
    );
    const others = [...names].map(
      (name) =>
        new LoadedPackage(
          place,
          name,
          entries.filter((entry) => entry.packageName === name),
          [],
          importable,
        ),
    );
    return (this.knownPackages = importable ? [importable, ...others] : others);
  }

  /** Programs marked `//go:build ignore`, one for each file. They are never patched, but they can use a package. */
  scripts(): LoadedPackage[] {
    const scripts = this.entries.filter(
      ({ source }) => source?.constraint.isIgnored && source.header.packageName.name === 'main',
    );
    return scripts.map((entry) => LoadedPackage.ofScript(this.place, entry));
  }
}
