// Markers are the record of what was patched: `// gocc:WORD v1 DETAIL: a sentence for people.`
// The detail is optional. It keeps what an undo has to know, and holds neither `: ` nor a line break.

import type { InFile } from '../../analysis/code/places.js';
import type { Span } from '../../analysis/model.js';
import { covers, lineAt, startsLine } from '../../edit/edits.js';
import { unlabelled } from '../../edit/placement.js';
import { commentAround, pathTo, statementsAround } from '../../edit/tree.js';
import { groupBy } from '../../support/group-by.js';
import type { DraftEdit } from '../strategy.js';
import { insertIn, removeIn, replaceIn } from './edits.js';

export interface Marker {
  at: InFile;
  /** From its `//` to the end of the line. Another comment may come first on that line. */
  node: Span;
  word: string;
  version: number;
  detail: string;
  /** The line of code that it marks: its own, or else the first below its block of comments. */
  line: Span;
}

const MARKER = /\/\/ ?gocc:([a-z][a-z-]*) v(\d+)\b(.*?)(?::(?: .*?)?)?(?=\s*\/\/ ?gocc:[a-z-]+ v\d|\s*$)/g;

export function markerText(word: string, version: number, sentence: string, detail = ''): string {
  return `// gocc:${word} v${version}${detail && ` ${detail}`}: ${sentence}`;
}

export function markersIn(at: InFile): Marker[] {
  const { text } = at.file;
  if (!text.includes('gocc:')) return [];
  return at.file.comments.flatMap((comment) => {
    if (!text.startsWith('//', comment.start)) return [];
    const found = [...text.slice(comment.start, comment.end).matchAll(MARKER)];
    // A comment of its own that only mentions a marker is none.
    if (found[0]?.index !== 0 && startsLine(text, comment.start)) return [];
    return found.map(({ 0: whole, 1: word = '', 2: version, 3: detail = '', index }) => ({
      at,
      node: { start: comment.start + index, end: comment.start + index + whole.length },
      word,
      version: Number(version),
      detail: detail.trim(),
      line: markedLine(text, comment),
    }));
  });
}

function markedLine(text: string, comment: Span): Span {
  let line = lineAt(text, comment.start);
  while (/^\s*(\/\/|$)/.test(line.text) && line.next < text.length) line = lineAt(text, line.next);
  return { start: line.start, end: line.end };
}

/** Whether the node starts on the line that the marker marks. */
export function marks({ at, line }: Marker, where: InFile, node: Span): boolean {
  return at.file === where.file && line.start <= node.start && node.start <= line.end;
}

/** Gives the markers of the line on which a node starts. */
export function markersByLine(markers: Marker[]): (at: InFile, node: Span) => Marker[] {
  const byLine = groupBy(markers, ({ at, line }) => `${line.start} ${at.file.path}`);
  return ({ file }, node) => byLine.get(`${lineAt(file.text, node.start).start} ${file.path}`) ?? [];
}

/** Puts a marker on a line of its own above `start`, or at the end of that line if code comes before `start`. */
export function markAt(at: InFile, start: number, marker: string): DraftEdit {
  const { text } = at.file;
  const line = lineAt(text, start);
  if (startsLine(text, start)) return insertIn(at, line.start, line.indent + marker + line.newline);

  const lineEnd = { start: line.end, end: line.end + 1 };
  const endsInsideToken = pathTo(at.file, lineEnd).at(-1)?.kind === 'literal' || commentAround(at.file, lineEnd);
  return endsInsideToken
    ? insertIn(at, start, marker + line.newline + line.indent)
    : insertIn(at, line.end, ` ${marker}`);
}

/** Marks the statement that holds the node. */
export function markStatement(at: InFile, node: Span, marker: string): DraftEdit {
  const { start } = unlabelled(statementsAround(at.file, node).find((statement) => covers(statement, node))) ?? node;
  return markAt(at, start, marker);
}

export function unmark({ at, node }: Marker): DraftEdit {
  const { text } = at.file;
  if (startsLine(text, node.start)) return removeIn(at, node);
  const line = lineAt(text, node.start);
  return replaceIn(at, { start: line.start + text.slice(line.start, node.start).trimEnd().length, end: node.end });
}
