import type { GoSyntaxError } from '../parser/syntax-error.js';
import type { Module, Package } from '../types.js';
import type { BuildList } from './build-list.js';
import { LoadedFile, type Source } from './file.js';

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
  readonly sources: LoadedFile[];
  /** What has failed to read or parse so far. */
  readonly failures: { path: string; error: GoSyntaxError }[] = [];
  private readable: LoadedFile[] | undefined;
  private foreign: LoadedFile[] | undefined;

  constructor(
    readonly place: Place,
    readonly name: string,
    sources: Source[],
    private readonly readForeign?: () => Source[],
  ) {
    const isExternalTest = name.endsWith('_test') && sources.every((source) => source.path.endsWith('_test.go'));
    this.importPath = isExternalTest ? `${place.importPath}_test` : place.importPath;
    this.dir = place.dir;
    this.module = place.module;
    this.isStandard = place.isStandard;
    this.sources = sources.map((source) => new LoadedFile(this, source));
  }

  get files(): LoadedFile[] {
    if (this.readable) return this.readable;
    if (this.module) for (const file of this.sources) file.parseFully();
    return (this.readable = this.sources.filter((file) => !file.error));
  }

  get unreadable(): Package['unreadable'] {
    void this.files;
    return this.failures.map(({ path, error }) => ({ path, line: error.line, message: error.message }));
  }

  /** The standard library's files for other platforms. Only code for those platforms needs them. */
  get foreignSources(): LoadedFile[] {
    return (this.foreign ??= (this.readForeign?.() ?? []).map((source) => new LoadedFile(this, source)));
  }

  reportUnreadable(path: string, error: GoSyntaxError): void {
    this.failures.push({ path, error });
    if (!this.module)
      this.place.note(`${path}:${error.line}: ${error.message}. What it declares counts as unknown code.`);
  }
}
