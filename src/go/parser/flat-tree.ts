// Copies tree-sitter's tree straight out of WebAssembly memory. Walking it with a cursor takes as long as parsing it.
// This rests on the layout of `Subtree` in tree-sitter's subtree.h, so package.json pins web-tree-sitter's version.

import { Room } from './room.js';
import { endOfLeaf } from './skeleton.js';
import type { Tokens } from './tokens.js';

/** Each list goes by symbol. A hidden rule has an empty type. */
export interface Symbols {
  types: string[];
  isNamed: boolean[];
  isLeaf: boolean[];
}

const [SYMBOL, FIRST_TOKEN, END_TOKEN, NEXT, STRIDE] = [0, 1, 2, 3, 4];

/** The named nodes in preorder. A node is its index here, and the root is 0. */
export class Tree {
  constructor(
    private readonly types: string[],
    private readonly data: Int32Array,
  ) {}

  copyOfData(): Int32Array<ArrayBuffer> {
    return this.data.slice(0, this.next(0));
  }

  type(node: number): string {
    return this.types[this.data[node + SYMBOL] ?? 0] ?? '';
  }

  firstToken(node: number): number {
    return this.data[node + FIRST_TOKEN] ?? 0;
  }

  /** The token after the node. */
  endToken(node: number): number {
    return this.data[node + END_TOKEN] ?? 0;
  }

  /** Equals `next(node)` when there is no child. */
  child(node: number): number {
    return node + STRIDE;
  }

  /** The next sibling. After the last child it equals `next(parent)`. */
  next(node: number): number {
    return this.data[node + NEXT] ?? 0;
  }

  children(node: number): number[] {
    const children = [];
    for (let at = this.child(node), end = this.next(node); at < end; at = this.next(at)) children.push(at);
    return children;
  }
}

/** In 32-bit words. A subtree is a token held inline, marked by its low bit, or a pointer to a node that its children precede. */
const [SUBTREE_WORDS, CHILD_COUNT_WORD, SYMBOL_WORD] = [2, 9, 10];

const room = new Room();

/** Valid until the next call. Leaves come in the order of the tokens, so positions are counted instead of read. */
export function copyTree(
  memory: Uint32Array,
  address: number,
  { types, isNamed, isLeaf }: Symbols,
  tokens: Tokens,
): Tree {
  let data = room.words;
  let length = 0;
  /** For each open node: where its parent's children go on, where they end, and its place in `data` or -1. */
  const open: number[] = [];
  let at = address >>> 2;
  let end = at + SUBTREE_WORDS;
  let token = 0;
  while (at < end || open.length > 0) {
    if (at === end) {
      const node = open.pop() ?? -1;
      end = open.pop() ?? 0;
      at = open.pop() ?? 0;
      if (node < 0) continue;
      data[node + END_TOKEN] = token;
      data[node + NEXT] = length;
      continue;
    }
    const subtree = memory[at] ?? 0;
    at += SUBTREE_WORDS;
    const isInline = (subtree & 1) === 1;
    const heap = subtree >>> 2;
    const symbol = isInline ? (subtree >>> 8) & 0xff : (memory[heap + SYMBOL_WORD] ?? 0) & 0xffff;
    const node = isNamed[symbol] ? length : -1;
    const after = isLeaf[symbol] ? endOfLeaf(tokens, token) : token;
    if (node >= 0) {
      if (length === data.length) data = room.grow();
      data[node + SYMBOL] = symbol;
      data[node + FIRST_TOKEN] = token;
      data[node + END_TOKEN] = after;
      data[node + NEXT] = length += STRIDE;
    }
    if (after === token && !isInline) {
      open.push(at, end, node);
      end = heap;
      at = heap - (memory[heap + CHILD_COUNT_WORD] ?? 0) * SUBTREE_WORDS;
    }
    token = after;
  }
  if (token !== tokens.count) throw new Error('this version of web-tree-sitter lays out its trees differently');
  return new Tree(types, data);
}
