import { posix } from 'node:path';
import type { Analysis, Position } from '../analysis/model.js';

export interface Place {
  file: string;
  line: number;
  column?: number;
}

/** The position alone, without the fields of what stands there. */
export function positionOf({ file, line, column }: Position): Position {
  return { file, line, column };
}

/** How the files of an analysis are named to a reader. */
export class Places {
  private readonly packageDirs: Set<string>;

  /** @param dir the way from where the reader stands to the analysed directory */
  constructor(
    analysis: Analysis,
    readonly dir: string = '.',
  ) {
    this.packageDirs = new Set(analysis.packages.map((summary) => posix.normalize(summary.dir)));
  }

  /** Files of dependencies and of the standard library are named by import path, which leads nowhere on disk. */
  isLocal(file: string): boolean {
    return file.startsWith('../') || this.packageDirs.has(posix.dirname(file));
  }

  path(file: string): string {
    return this.isLocal(file) ? posix.join(this.dir, file) : file;
  }

  label({ file, line, column }: Place): string {
    return `${this.path(file)}:${line}${column === undefined ? '' : `:${column}`}`;
  }
}
