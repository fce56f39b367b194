// Changes to a text that leave every other character, line endings included, as it is.

import type { Span } from '../analysis/model.js';

export interface Edit extends Span {
  text: string;
}

export function insert(at: number, text: string): Edit {
  return { start: at, end: at, text };
}

export function replace({ start, end }: Span, text: string): Edit {
  return { start, end, text };
}

export function covers(outer: Span, inner: Span): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

/** Insertions at one place keep their order, and an edit that is asked for twice is made once. */
export function applyEdits(text: string, edits: Edit[]): string {
  const distinct = new Map(edits.map((edit) => [`${edit.start} ${edit.end} ${edit.text}`, edit]));
  let result = '';
  let done = 0;
  for (const edit of [...distinct.values()].sort((a, b) => a.start - b.start || a.end - b.end)) {
    if (edit.start < done) throw new Error(`Two edits overlap on line ${lineNumber(text, edit.start)}`);
    result += text.slice(done, edit.start) + edit.text;
    done = edit.end;
  }
  return result + text.slice(done);
}

export interface Line extends Span {
  /** Where the following line starts. `end` comes before the line ending. */
  next: number;
  text: string;
  indent: string;
  /** Its own line ending, or the file's first when it has none. */
  newline: string;
}

export function lineAt(text: string, offset: number): Line {
  const start = offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1;
  const feed = text.indexOf('\n', offset);
  const newline = text[(feed < 0 ? text.indexOf('\n') : feed) - 1] === '\r' ? '\r\n' : '\n';
  const next = feed < 0 ? text.length : feed + 1;
  const end = feed < 0 ? next : next - newline.length;
  const content = text.slice(start, end);
  return { start, end, next, newline, text: content, indent: /^[ \t]*/.exec(content)?.[0] ?? '' };
}

export function lineNumber(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}

export function startsLine(text: string, offset: number): boolean {
  const line = lineAt(text, offset);
  return line.start + line.indent.length === offset;
}

/** Removes a statement or declaration with its semicolon, and its lines when it has them to itself. */
export function removal(text: string, span: Span): Edit {
  const last = lineAt(text, span.end);
  const end = span.end + (/^[ \t]*;?[ \t]*/.exec(text.slice(span.end, last.end))?.[0].length ?? 0);
  const alone = end === last.end && startsLine(text, span.start);
  return replace(alone ? { start: lineAt(text, span.start).start, end: last.next } : { start: span.start, end }, '');
}
