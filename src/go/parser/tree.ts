// Runs tree-sitter and copies its tree out of WebAssembly in one pass.

import { readFile } from 'node:fs/promises';
import { Language, Parser, type Node as TreeSitterNode, type TreeCursor } from 'web-tree-sitter';
import { GRAMMAR_PATH } from '../../support/grammar.js';
import { skeletonOf } from './skeleton.js';
import type { Tokens } from './tokens.js';

/** The named nodes that stand for one token. */
const NAMED_LEAF = /identifier$|^label_name$|^int_literal$|string_literal$|^(fallthrough|empty)_statement$/;
/** Error recovery can take very long, so it gets this many of tree-sitter's progress reports. */
const RECOVERY_REPORTS = 200;

interface Grammar {
  parser: Parser;
  /** These three go by symbol. */
  types: string[];
  isNamed: boolean[];
  isLeaf: boolean[];
}

let grammar: Grammar | undefined;
let loading: Promise<void> | undefined;

async function load(): Promise<void> {
  await Parser.init();
  const language = await Language.load(new Uint8Array(await readFile(GRAMMAR_PATH)));
  const types = Array.from(language.types, (type) => type ?? '');
  const isNamed = types.map((_, symbol) => language.nodeTypeIsNamed(symbol));
  const isLeaf = types.map((type, symbol) => !isNamed[symbol] || NAMED_LEAF.test(type));
  // A property key is interned, so the lowering's switches compare pointers.
  const interned = types.map((type) => Object.keys({ [type]: 0 })[0] ?? type);
  grammar = { parser: new Parser().setLanguage(language), types: interned, isNamed, isLeaf };
}

/** Must finish once before anything is parsed. */
export function loadParser(): Promise<void> {
  return (loading ??= load());
}

const [SYMBOL, FIRST_TOKEN, END_TOKEN, NEXT, STRIDE] = [0, 1, 2, 3, 4];

/** The named nodes in preorder. A node is its index here, and the root is 0. */
export class Tree {
  constructor(
    private readonly types: string[],
    private readonly data: number[],
  ) {}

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

/** Leaves and tokens match one to one, so counting leaves saves asking for each node's position. */
function flatten(cursor: TreeCursor, { isNamed, isLeaf }: Grammar): number[] {
  const data: number[] = [];
  const parents: number[] = [];
  for (let token = 0; ;) {
    const symbol = cursor.nodeTypeId;
    const node = data.length;
    if (isNamed[symbol]) data.push(symbol, token, token + 1, node + STRIDE);
    if (!isLeaf[symbol] && cursor.gotoFirstChild()) {
      parents.push(node);
      continue;
    }
    token++;
    while (!cursor.gotoNextSibling()) {
      const parent = parents.pop();
      if (parent === undefined) return data;
      cursor.gotoParent();
      data[parent + END_TOKEN] = token;
      data[parent + NEXT] = data.length;
    }
  }
}

function firstErrorOffset(root: TreeSitterNode): number {
  let node = root;
  for (let inner; (inner = node.children.find((child) => child.hasError || child.isMissing));) node = inner;
  return node.startIndex;
}

function errorAt(tokens: Tokens, skeletonOffset: number): Error {
  const offsets: number[] = [];
  skeletonOf(tokens, offsets);
  return tokens.error(offsets.findLastIndex((offset) => offset <= skeletonOffset));
}

export function parseTree(tokens: Tokens): Tree {
  if (!grammar) throw new Error('loadParser() must finish before Go is parsed');
  const skeleton = skeletonOf(tokens);
  let [lastGoodOffset, reports] = [0, 0];
  const tree = grammar.parser.parse(skeleton, null, {
    progressCallback: ({ hasError, currentOffset }) => {
      if (reports === 0 && !hasError) lastGoodOffset = currentOffset / 2;
      else reports++;
      return reports > RECOVERY_REPORTS;
    },
  });
  if (!tree) {
    grammar.parser.reset();
    throw errorAt(tokens, lastGoodOffset);
  }
  const cursor = tree.walk();
  try {
    if (tree.rootNode.hasError) throw errorAt(tokens, firstErrorOffset(tree.rootNode));
    return new Tree(grammar.types, flatten(cursor, grammar));
  } finally {
    cursor.delete();
    tree.delete();
  }
}
