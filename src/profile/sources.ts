// The functions of the analysed packages, read from disk only for the packages that a profile names.

import { join, posix } from 'node:path';
import { ensure } from '../analysis/code/collections.js';
import type { Analysis, PackageSummary } from '../analysis/model.js';
import { parseHeader } from '../go/parser/header.js';
import { outlineDeclarations, type Outline } from '../go/parser/outline.js';
import { GoSyntaxError } from '../go/parser/syntax-error.js';
import { positionOf } from '../go/position.js';
import { isGoFile } from '../go/project/directories.js';
import { entriesOf, readIfPresent } from '../go/project/disk.js';
import { groupBy } from '../support/group-by.js';

const LINE_DIRECTIVE = /^\/\/line .*?:(\d+)(?::\d+)?\s*$|\/\*line .*?:(\d+)(?::\d+)?\*\//;

export class SourceText {
  readonly lines: string[];
  readonly fileName: string;
  private readonly codes = new Map<number, string>();
  private numbering?: number[];

  /** @param path relative to the analysed directory */
  constructor(
    readonly path: string,
    readonly text: string,
  ) {
    this.fileName = posix.basename(path);
    this.lines = text.split('\n');
  }

  /** The number that the compiler gives to a line, which a `//line` directive changes. */
  compiledLine(line: number): number {
    if (!this.numbering) {
      let next = 1;
      this.numbering = this.lines.map((source) => {
        const [, below, here] = (source.includes('line ') && LINE_DIRECTIVE.exec(source)) || [];
        const own = here ? Number(here) : next;
        next = below ? Number(below) : own + 1;
        return own;
      });
    }
    return this.numbering[line - 1] ?? line;
  }

  /** The line without its comment. */
  code(line: number): string {
    return ensure(this.codes, line, () => (this.lines[line - 1] ?? '').replace(/(^|\s)\/\/.*/, '').trim());
  }
}

/** A function, or a variable whose value may hold function literals. */
export interface Declared {
  source: SourceText;
  /** A variable goes by `init`. */
  name: string;
  receiver?: string;
  /** The receiver is written as an alias, which the linker does not use. */
  hasAliasReceiver: boolean;
  first: number;
  last: number;
}

export class Sources {
  private readonly byDir = new Map<string, Declared[]>();
  private readonly byName = new Map<string, Map<string | undefined, Declared[]>>();
  private readonly names = new Map<string, string[]>();

  /** @param limit no link is followed out of this directory */
  constructor(
    private readonly analysis: Analysis,
    private readonly limit?: string,
  ) {}

  fileNamesOf({ dir }: PackageSummary): string[] {
    const read = (): string[] =>
      entriesOf(join(this.analysis.dir, dir))
        .filter(isGoFile)
        .map(({ name }) => name);
    return ensure(this.names, dir, read);
  }

  named(pkg: PackageSummary, name: string | undefined): Declared[] {
    const index = ensure(this.byName, pkg.dir, () => groupBy(this.declaredIn(pkg), (each) => each.name));
    return index.get(name) ?? [];
  }

  declaredIn(pkg: PackageSummary): Declared[] {
    return ensure(this.byDir, pkg.dir, () => {
      const files = this.fileNamesOf(pkg).map((name) => {
        const path = posix.join(pkg.dir, name);
        const source = new SourceText(path, readIfPresent(join(this.analysis.dir, path), this.limit) ?? '');
        return { source, outlines: outlinesOf(source.text) };
      });
      const aliases = new Set(
        files.flatMap(({ outlines }) => outlines.flatMap((each) => (each.isAlias ? each.names : []))),
      );
      return files.flatMap(({ source, outlines }) =>
        outlines
          .filter(({ keyword }) => keyword === 'func' || keyword === 'var')
          .map(({ keyword, names: [name = ''], receiver, start, end }) => ({
            source,
            name: keyword === 'var' ? 'init' : name,
            receiver,
            hasAliasReceiver: receiver !== undefined && aliases.has(receiver),
            first: positionOf(source, start).line,
            last: positionOf(source, end).line,
          })),
      );
    });
  }
}

/** The analysis has already named a file that does not parse. */
function outlinesOf(text: string): Outline[] {
  try {
    return outlineDeclarations(text, parseHeader(text).end);
  } catch (error) {
    if (error instanceof GoSyntaxError) return [];
    throw error;
  }
}
