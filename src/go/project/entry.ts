import type { Dirent } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../../support/errors.js';
import { parseHeader } from '../parser/header.js';
import { GoSyntaxError } from '../parser/syntax-error.js';
import { formulasOfText, tagsOfName } from './constraint-syntax.js';
import type { Constraint, Constraints } from './constraints.js';
import { readSource, staysWithin } from './disk.js';
import type { Source } from './file.js';

/** A Go file in a directory. It is read, as far as its imports, when it is first needed. */
export class Entry {
  readonly path: string;
  readonly isTest: boolean;
  /** What the file's name alone asks for. */
  readonly byName: Constraint;
  private outcome: { source?: Source; error?: GoSyntaxError } | undefined;

  constructor(
    dir: string,
    private readonly dirent: Dirent,
    private readonly constraints: Constraints,
    private readonly limit: string | undefined,
  ) {
    this.path = join(dir, dirent.name);
    this.isTest = dirent.name.endsWith('_test.go');
    this.byName = constraints.of(tagsOfName(dirent.name));
  }

  get source(): Source | undefined {
    return (this.outcome ??= this.read()).source;
  }

  get error(): GoSyntaxError | undefined {
    return (this.outcome ??= this.read()).error;
  }

  /** The package that the file is built into, if any. */
  get packageName(): string | undefined {
    const name = this.source?.header.packageName.name;
    return name === 'documentation' || this.source?.constraint.isIgnored ? undefined : name;
  }

  private read(): { source?: Source; error?: GoSyntaxError } {
    const { path, constraints } = this;
    const isLink = this.dirent.isSymbolicLink();
    let constraint = this.byName;
    try {
      if (isLink && !staysWithin(this.limit, path)) {
        throw new GoSyntaxError('it is a link that leads out of the repository', '', 0);
      }
      const text = readSource(path);
      const formulas = [...tagsOfName(this.dirent.name), ...formulasOfText(text)];
      constraint = constraints.of(formulas);
      const header = parseHeader(text);
      const usesCgo = header.imports.some((decl) => decl.specs.some((spec) => spec.path === 'C'));
      if (usesCgo) constraint = constraints.of([...formulas, 'cgo']);
      return { source: { path, text, header, constraint, isLink } };
    } catch (error) {
      if (error instanceof GoSyntaxError) return constraint.isIgnored ? {} : { error };
      const code = codeOf(error);
      if (code === undefined) throw error;
      return { error: new GoSyntaxError(`it cannot be read (${code})`, '', 0) };
    }
  }
}
