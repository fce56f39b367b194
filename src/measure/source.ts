// Edits to Go source for the scratch copy. None adds a line, so profiles and compiler errors name the user's lines.

import { GoSyntaxError, loadParser, parseGo } from '../go/parse.js';
import type { Node, SourceFile, Stmt } from '../go/syntax.js';

export interface Splice {
  start: number;
  end: number;
  text: string;
}

/** The splices must not overlap. Line breaks that one removes come back after its text. */
export function splice(text: string, splices: Splice[]): string {
  let result = '';
  let offset = 0;
  for (const { start, end, text: inserted } of splices.toSorted((a, b) => a.start - b.start)) {
    result += text.slice(offset, start) + inserted + text.slice(start, end).replace(/[^\n]/g, '');
    offset = end;
  }
  return result + text.slice(offset);
}

/** Runs `use` on the file's syntax, or gives undefined when the file or one of its bodies does not parse. */
export async function withSyntax<T>(path: string, text: string, use: (file: SourceFile) => T): Promise<T | undefined> {
  await loadParser();
  try {
    return use(parseGo(path, text));
  } catch (error) {
    if (error instanceof GoSyntaxError) return undefined;
    throw error;
  }
}

/** The statements that a node holds in sequence, before any of which another can be inserted. */
export function statementsOf(node: Node): Stmt[] {
  if (node.kind === 'block') return node.statements;
  const hasClauses = node.kind === 'switch' || node.kind === 'typeSwitch' || node.kind === 'select';
  return hasClauses ? node.clauses.flatMap((clause) => clause.body) : [];
}
