// Sorts the Go files of one directory into packages.

import type { Dirent } from 'node:fs';
import { basename, join } from 'node:path';
import { codeOf } from '../../support/errors.js';
import { parseHeader } from '../parser/header.js';
import { GoSyntaxError } from '../parser/syntax-error.js';
import { formulasOfText, tagsOfName } from './constraint-syntax.js';
import type { Constraints } from './constraints.js';
import { isGoFile } from './directories.js';
import { entriesOf, readSource, staysWithin } from './disk.js';
import type { Source } from './file.js';
import { likelyPackageName } from './import-path.js';
import { LoadedPackage, type Place } from './package.js';

export interface Directory {
  /** What an import of the directory gets. */
  importable?: LoadedPackage;
  /** That one, its external tests, and any that other build tags select. */
  packages: LoadedPackage[];
  /** Programs marked `//go:build ignore`, one for each file. They are never patched, but they can use a package. */
  scripts: LoadedPackage[];
}

interface Reading {
  sources: Source[];
  failures: { path: string; error: GoSyntaxError }[];
}

function readFiles(dir: string, entries: Dirent[], constraints: Constraints, limit: string | undefined): Reading {
  const reading: Reading = { sources: [], failures: [] };
  for (const entry of entries) {
    const path = join(dir, entry.name);
    const isLink = entry.isSymbolicLink();
    let isIgnored = false;
    try {
      if (isLink && !staysWithin(limit, path))
        throw new GoSyntaxError('it is a link that leads out of the repository', '', 0);
      const text = readSource(path);
      const formulas = [...tagsOfName(entry.name), ...formulasOfText(text)];
      isIgnored = constraints.of(formulas).isIgnored;
      const header = parseHeader(text);
      if (header.imports.some((decl) => decl.specs.some((spec) => spec.path === 'C'))) formulas.push('cgo');
      if (header.packageName.name !== 'documentation')
        reading.sources.push({ path, text, header, constraint: constraints.of(formulas), isLink });
    } catch (error) {
      const code = codeOf(error);
      if (!(error instanceof GoSyntaxError) && !code) throw error;
      if (isIgnored) continue;
      reading.failures.push({
        path,
        error: error instanceof GoSyntaxError ? error : new GoSyntaxError(`it cannot be read (${code})`, '', 0),
      });
    }
  }
  return reading;
}

const nameOf = (source: Source): string => source.header.packageName.name;

/** The name that most of the host's non-test files have. */
function importableName(sources: Source[], dir: string): string | undefined {
  const scores = new Map<string, number>();
  for (const source of sources) {
    const name = nameOf(source);
    const isTest = source.path.endsWith('_test.go');
    if (isTest && name.endsWith('_test')) continue;
    const weight = isTest ? 1 : source.constraint.onHost ? 1e6 : 1e3;
    scores.set(name, (scores.get(name) ?? (name === basename(dir) ? 0.5 : 0)) + weight);
  }
  return [...scores].sort((a, b) => b[1] - a[1])[0]?.[0];
}

export function readDirectory(place: Place, constraints: Constraints, limit: string | undefined): Directory {
  const { dir, module } = place;
  const entries = entriesOf(dir).filter((entry) => isGoFile(entry) && (module || !entry.name.endsWith('_test.go')));
  const hostOnly = place.isStandard && !module;
  const isLikely = (entry: Dirent): boolean => !hostOnly || constraints.of(tagsOfName(entry.name)).onHost;
  const { sources, failures } = readFiles(dir, entries.filter(isLikely), constraints, limit);
  const built = sources.filter((source) => !source.constraint.isIgnored);
  const mainName =
    importableName(built, dir) ??
    (failures.length > 0 || (hostOnly && entries.length > 0) ? likelyPackageName(place.importPath) : undefined);

  const names = new Set([...(mainName === undefined ? [] : [mainName]), ...(module ? built.map(nameOf) : [])]);
  const packages = [...names].map((name) => {
    const named = built.filter((source) => nameOf(source) === name);
    if (!hostOnly) return new LoadedPackage(place, name, named);
    const readForeign = (): Source[] =>
      [
        ...named,
        ...readFiles(
          dir,
          entries.filter((entry) => !isLikely(entry)),
          constraints,
          limit,
        ).sources,
      ].filter((source) => !source.constraint.onHost && !source.constraint.isIgnored && nameOf(source) === name);
    return new LoadedPackage(
      place,
      name,
      named.filter((source) => source.constraint.onHost),
      readForeign,
    );
  });
  const importable = mainName === undefined ? undefined : packages[0];
  // A file with no readable package clause most likely belongs here.
  for (const { path, error } of failures) importable?.reportUnreadable(path, error);
  const scripts = sources.filter((source) => module && source.constraint.isIgnored && nameOf(source) === 'main');
  return { importable, packages, scripts: scripts.map((source) => new LoadedPackage(place, 'main', [source])) };
}
