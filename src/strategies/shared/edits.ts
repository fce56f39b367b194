// How a strategy writes its edits.

import type { InFile } from '../../analysis/code/places.js';
import type { Candidate } from '../../analysis/judge.js';
import type { Piece, Span } from '../../analysis/model.js';
import { removal } from '../../edit/edits.js';
import type { DraftEdit } from '../strategy.js';

export function replaceIn(at: InFile, { start, end }: Span, ...text: Piece[]): DraftEdit {
  return { at, span: { start, end }, text };
}

/** Insertions at one place keep their order. */
export function insertIn(at: InFile, offset: number, ...text: Piece[]): DraftEdit {
  return { at, span: { start: offset, end: offset }, text };
}

/** Removes a statement, declaration or comment, and its lines when it has them to itself. */
export function removeIn(at: InFile, span: Span): DraftEdit {
  return replaceIn(at, removal(at.file.text, span));
}

/** Ties edits to a section, so that they are left out with it. */
export function forSection(section: Candidate, edits: DraftEdit[]): DraftEdit[] {
  return edits.map((edit) => ({ ...edit, section }));
}
