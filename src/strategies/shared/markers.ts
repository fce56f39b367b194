// Markers are the record of what was patched: `// gocc:WORD v1 DETAIL: a sentence for people.`
// The detail is optional. It keeps what an undo has to know, and holds neither `: ` nor a line break.

import { append } from '../../analysis/code/collections.js';
import type { InFile } from '../../analysis/code/places.js';
import type { Span } from '../../analysis/model.js';
import { covers, lineAt, startsLine } from '../../edit/edits.js';
import { unlabelled } from '../../edit/placement.js';
import { commentAround, pathTo, statementsAround } from '../../edit/tree.js';
import type { SourceFile } from '../../go/syntax.js';
import type { DraftEdit } from '../strategy.js';
import { insertIn, removeIn, replaceIn } from './edits.js';

export interface Marker {
  at: InFile;
  /** From its `//` to the end of the line. Another comment may come first on that line. */
  node: Span;
  word: string;
  version: number;
  detail: string;
  /** The code that it marks: its own line, or else the first below its block of comments. */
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
      line: markedLine(at.file, comment),
    }));
  });
}

function markedLine(file: SourceFile, comment: Span): Span {
  const { text } = file;
  let line = lineAt(text, comment.start);
  if (startsLine(text, comment.start)) {
    while (/^\s*(\/\/|$)/.test(line.text) && line.next < text.length) line = lineAt(text, line.next);
    return { start: line.start, end: line.end };
  }
  // The code was on this line once. gofmt has broken a long function up, or the marker itself had to break the line.
  const code = text.slice(line.start, comment.start).trim();
  const brace = line.start + line.indent.length;
  const closed = code.startsWith('}') ? pathTo(file, { start: brace, end: brace + 1 }).at(-1) : undefined;
  return {
    start: closed ? lineAt(text, closed.start).start : line.start,
    end: /[{;]$/.test(code) ? lineAt(text, line.next).end : line.end,
  };
}

/** Whether the node starts on the line that the marker marks. */
export function marks({ at, line }: Marker, where: InFile, node: Span): boolean {
  return at.file === where.file && line.start <= node.start && node.start <= line.end;
}

/** Gives the markers of the line on which a node starts, or the statement around it. */
export function markersByLine(markers: Marker[]): (at: InFile, node: Span) => Marker[] {
  const byLine = new Map<string, Marker[]>();
  const keyOf = ({ file }: InFile, offset: number): string => `${lineAt(file.text, offset).start} ${file.path}`;
  for (const marker of markers) {
    const { at, line } = marker;
    for (let start = line.start; start < line.end; start = lineAt(at.file.text, start).next)
      append(byLine, keyOf(at, start), marker);
  }
  return (at, node) =>
    markers.length === 0
      ? []
      : (byLine.get(keyOf(at, node.start)) ?? byLine.get(keyOf(at, statementOf(at, node).start)) ?? []);
}

function statementOf({ file }: InFile, node: Span): Span {
  return unlabelled(statementsAround(file, node).find((statement) => covers(statement, node))) ?? node;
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
  return markAt(at, statementOf(at, node).start, marker);
}

export function unmark({ at, node }: Marker): DraftEdit {
  const { text } = at.file;
  if (startsLine(text, node.start)) return removeIn(at, node);
  const line = lineAt(text, node.start);
  return replaceIn(at, { start: line.start + text.slice(line.start, node.start).trimEnd().length, end: node.end });
}
