import type { SourceFile } from './syntax.js';

type Text = Pick<SourceFile, 'text'>;

/** Bytes are counted from the nearest checkpoint, so that very long lines stay cheap. */
const CHECKPOINT_UNITS = 1024;

interface LineIndex {
  lineStarts: number[];
  /** The byte offset of every checkpoint. Absent when the text is ASCII. */
  checkpoints?: number[];
}

const indexes = new WeakMap<Text, LineIndex>();

function utf8Length(text: string, start: number, end: number): number {
  let bytes = end - start;
  for (let offset = start; offset < end; offset++) {
    const unit = text.charCodeAt(offset);
    const isSurrogate = unit >= 0xd800 && unit <= 0xdfff;
    if (unit >= 0x80) bytes += unit < 0x800 || isSurrogate ? 1 : 2;
  }
  return bytes;
}

function buildIndex(text: string): LineIndex {
  const lineStarts = [0];
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) lineStarts.push(at + 1);
  if (Buffer.byteLength(text) === text.length) return { lineStarts };
  const checkpoints = [0];
  for (let end = CHECKPOINT_UNITS, bytes = 0; end <= text.length; end += CHECKPOINT_UNITS) {
    bytes += utf8Length(text, end - CHECKPOINT_UNITS, end);
    checkpoints.push(bytes);
  }
  return { lineStarts, checkpoints };
}

function byteOffset(text: string, checkpoints: number[], offset: number): number {
  const nearest = Math.floor(offset / CHECKPOINT_UNITS);
  return (checkpoints[nearest] ?? 0) + utf8Length(text, nearest * CHECKPOINT_UNITS, offset);
}

/** Lines and columns count from 1. Columns count bytes, as Go's do, but never a byte-order mark. */
export function positionOf(file: Text, offset: number): { line: number; column: number } {
  const { text } = file;
  let index = indexes.get(file);
  if (!index) indexes.set(file, (index = buildIndex(text)));
  const { lineStarts, checkpoints } = index;
  let low = 0;
  for (let high = lineStarts.length - 1; low < high;) {
    const middle = (low + high + 1) >> 1;
    if ((lineStarts[middle] ?? 0) <= offset) low = middle;
    else high = middle - 1;
  }
  const start = low === 0 && offset > 0 && text.startsWith('\uFEFF') ? 1 : (lineStarts[low] ?? 0);
  const width = checkpoints
    ? byteOffset(text, checkpoints, offset) - byteOffset(text, checkpoints, start)
    : offset - start;
  return { line: low + 1, column: width + 1 };
}
