// Edits to Go source for the scratch copy. None adds a line, so profiles and compiler errors name the user's lines.

import type { Node, Stmt } from '../go/syntax.js';
import { applyEdits, type Edit } from '../edit/edits.js';

/** The line breaks that an edit removes come back after its text. */
export function splice(text: string, edits: Edit[]): string {
  const breaksOf = ({ start, end }: Edit): string => text.slice(start, end).replace(/[^\n]/g, '');
  return applyEdits(
    text,
    edits.map((edit) => ({ ...edit, text: edit.text + breaksOf(edit) })),
  );
}

/** The statements that a node holds in sequence, before any of which another can be inserted. */
export function statementsOf(node: Node): Stmt[] {
  if (node.kind === 'block') return node.statements;
  const hasClauses = node.kind === 'switch' || node.kind === 'typeSwitch' || node.kind === 'select';
  return hasClauses ? node.clauses.flatMap((clause) => clause.body) : [];
}
