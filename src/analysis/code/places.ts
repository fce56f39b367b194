// Positions and source text, as results show them.

import { basename, relative, sep } from 'node:path';
import { positionOf } from '../../go/position.js';
import type { GoFile, Package } from '../../go/types.js';
import type { Position, Span, Step } from '../model.js';

export interface InFile {
  pkg: Package;
  file: GoFile;
}

/** A step whose position is worked out only if a result shows it. */
export interface Clue {
  at: InFile;
  node: Span;
  text: string;
}

const LONGEST_QUOTE = 60;

export function relativePath(dir: string, path: string): string {
  return relative(dir, path).split(sep).join('/') || '.';
}

export function positionIn(dir: string, { pkg, file }: InFile, offset: number): Position {
  const name = pkg.module ? relativePath(dir, file.path) : `${pkg.importPath}/${basename(file.path)}`;
  return { file: name, ...positionOf(file, offset) };
}

export function stepsOf(dir: string, clues: Clue[]): Step[] {
  return clues.map(({ at, node, text }) => ({ ...positionIn(dir, at, node.start), text }));
}

export function lineOf({ file }: InFile, offset: number): number {
  return positionOf(file, offset).line;
}

export function sourceOf({ file }: InFile, node: Span): string {
  return file.text.slice(node.start, node.end);
}

/** The source on one short line. */
export function quote(at: InFile, node: Span): string {
  const letters = [...sourceOf(at, node).replace(/\s+/g, ' ')];
  return letters.length > LONGEST_QUOTE ? `${letters.slice(0, LONGEST_QUOTE - 1).join('')}…` : letters.join('');
}

export function byPosition(a: Position, b: Position): number {
  if (a.file !== b.file) return a.file < b.file ? -1 : 1;
  return a.line - b.line || a.column - b.column;
}

/** A clue that quotes the code, then says what is the matter with it. */
export function clueAt(at: InFile, node: Span, problem: string): Clue {
  return { at, node, text: `${quote(at, node)} ${problem}` };
}
