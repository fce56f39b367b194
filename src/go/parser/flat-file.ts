// A file after tree-sitter and before the lowering, as numbers that can pass between threads.

import { GoSyntaxError } from './syntax-error.js';
import { Tokens, type TokenData } from './tokens.js';
import { parseTree } from './tree.js';

/** The part of a file that follows its imports. */
export interface Unparsed {
  text: string;
  headerEnd: number;
}

export interface FlatFile {
  tokens: TokenData;
  tree: Int32Array<ArrayBuffer>;
}

/** Null for a file that is empty or does not parse. The ordinary parse then says which. */
export function flatten({ text, headerEnd }: Unparsed): FlatFile | null {
  try {
    const tokens = new Tokens(text).scan(headerEnd, text.length, 'all');
    return tokens.count === 0 ? null : { tree: parseTree(tokens).copyOfData(), tokens: tokens.copyOfData() };
  } catch (error) {
    if (error instanceof GoSyntaxError) return null;
    throw error;
  }
}
