// A report before it has a format. All text in it is plain, and only the renderers make markup, so that a name from
// the repository is escaped in one place.

import type { Place } from './places.js';

export type Tone = 'good' | 'bad' | 'quiet';

export type Inline = string | { code: string } | { place: Place } | { text: string; tone: Tone };
export type Line = Inline[];

export interface Item {
  line: Line;
  children?: Item[];
}

export interface Column {
  title: string;
  align: 'left' | 'right';
}

export interface Table {
  kind: 'table';
  columns: Column[];
  rows: Inline[][];
}

/** Speedups as bars, against a mark at 1. */
export interface Plot {
  kind: 'plot';
  series: { name: string; bars: { cpus: number; speedup: number; tone: Tone }[] }[];
}

export type Block =
  | { kind: 'paragraph'; line: Line }
  | { kind: 'list'; items: Item[]; isNumbered?: boolean }
  | { kind: 'code'; language: 'sh' | 'go' | 'diff' | 'text'; text: string }
  /** Where the format allows it, a folded part shows only its title at first. */
  | { kind: 'part'; title: string; folded: boolean; blocks: Block[] }
  | Table
  | Plot;

export function paragraph(...line: Line): Block {
  return { kind: 'paragraph', line };
}

export function quiet(text: string): Inline {
  return { text, tone: 'quiet' };
}

/** Nothing, if there are no blocks. */
export function part(title: string, blocks: Block[], { folded = false }: { folded?: boolean } = {}): Block[] {
  return blocks.length === 0 ? [] : [{ kind: 'part', title, folded, blocks }];
}

/** The first items, and one more that counts the rest. */
export function firstOf(items: Item[], most: number): Item[] {
  if (items.length <= most) return items;
  return [...items.slice(0, most), { line: [quiet(`and ${items.length - most} more`)] }];
}

/** Nothing, if there are no items. */
export function list(items: Item[], most: number = Infinity): Block[] {
  return items.length === 0 ? [] : [{ kind: 'list', items: firstOf(items, most) }];
}
