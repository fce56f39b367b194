import type { GoSyntaxError } from '../parser/syntax-error.js';
import type { Module, Package } from '../types.js';
import type { BuildList } from './build-list.js';
import type { Constraint } from './constraints.js';
import type { Entry } from './entry.js';
import { LoadedFile } from './file.js';

export interface Place {
  importPath: string;
  dir: string;
  module?: Module;
  isStandard: boolean;
  /** Finds the package's imports. */
  buildList: BuildList;
  note: (message: string) => void;
}

export class LoadedPackage implements Package {
  readonly importPath: string;
  readonly dir: string;
  readonly module?: Module;
  readonly isStandard: boolean;
  /** The files whose declarations count. Reading `files` of a package of the user's brings in those that waited. */
  readonly loaded: LoadedFile[];
  /** What has failed to read or parse so far. */
  readonly failures: { path: string; error: GoSyntaxError }[] = [];
  private readonly opened = new Map<Entry, LoadedFile | undefined>();
  private outlined = 0;
  private readable: LoadedFile[] | undefined;

  /** `underTest` is the importable package of the same directory, which its test files extend for this one. */
  constructor(
    readonly place: Place,
    readonly name: string,
    ready: Entry[],
    private waiting: Entry[],
    private readonly underTest?: LoadedPackage,
  ) {
    const isExternalTest = name.endsWith('_test') && ready.every((entry) => entry.isTest);
    this.importPath = isExternalTest ? `${place.importPath}_test` : place.importPath;
    this.dir = place.dir;
    this.module = place.module;
    this.isStandard = place.isStandard;
    this.loaded = ready.flatMap((entry) => this.open(entry) ?? []);
  }

  static ofScript(place: Place, { source }: Entry): LoadedPackage {
    const pkg = new LoadedPackage(place, 'main', [], []);
    if (source) pkg.loaded.push(new LoadedFile(pkg, source));
    return pkg;
  }

  /** The files that `files` would list, with only their headers parsed. */
  sources(withTests: boolean): LoadedFile[] {
    const waiting = this.module ? this.waiting.filter((entry) => withTests || !entry.isTest) : [];
    return [
      ...this.loaded.filter((file) => withTests || !file.isTest),
      ...waiting.flatMap((entry) => this.open(entry) ?? []),
    ];
  }

  get files(): LoadedFile[] {
    if (this.readable) return this.readable;
    if (this.module) {
      void this.underTest?.files;
      for (const file of this.sources(true).slice(this.loaded.length)) this.loaded.push(file);
      this.waiting = [];
      for (const file of this.loaded) file.parseFully();
    }
    return (this.readable = this.loaded.filter((file) => !file.error));
  }

  /** Until `files` is read, an error in a declaration that nothing has used stays unseen. */
  get unreadable(): Package['unreadable'] {
    while (this.outlined < this.loaded.length) void this.loaded[this.outlined++]?.declarations;
    return this.failures.map(({ path, error }) => ({ path, line: error.line, message: error.message }));
  }

  /** The standard library's files for other platforms that can be built with `constraint`, read one at a time. */
  *foreignFiles(constraint: Constraint): Generator<LoadedFile, void> {
    for (const entry of this.waiting) {
      const file = !entry.isTest && constraint.overlaps(entry.byName) ? this.open(entry) : undefined;
      if (file && constraint.overlaps(file.constraint)) yield file;
    }
  }

  private open(entry: Entry): LoadedFile | undefined {
    if (!this.opened.has(entry)) {
      // A file with no readable package clause most likely belongs here.
      if (entry.error) this.reportUnreadable(entry.path, entry.error);
      this.opened.set(
        entry,
        entry.source && entry.packageName === this.name ? new LoadedFile(this, entry.source) : undefined,
      );
    }
    return this.opened.get(entry);
  }

  reportUnreadable(path: string, error: GoSyntaxError): void {
    this.failures.push({ path, error });
    if (!this.module)
      this.place.note(`${path}:${error.line}: ${error.message}. What it declares counts as unknown code.`);
  }
}
