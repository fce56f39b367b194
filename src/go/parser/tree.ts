// Runs tree-sitter on a skeleton of the source.

import { readFile } from 'node:fs/promises';
import { Language, Parser, type Node as TreeSitterNode } from 'web-tree-sitter';
import { GRAMMAR_PATH } from '../../support/grammar.js';
import { copyTree, Tree, type Symbols } from './flat-tree.js';
import { skeletonOf } from './skeleton.js';
import type { Tokens } from './tokens.js';

/** The named nodes that stand for one token. */
const NAMED_LEAF = /^(identifier|int_literal|interpreted_string_literal|(fallthrough|empty)_statement)$/;
/** Error recovery can take very long, so it gets this many of tree-sitter's progress reports. */
const RECOVERY_REPORTS = 200;

interface Grammar {
  parser: Parser;
  symbols: Symbols;
  /** Emscripten keeps a view of its memory on the options that it is given. */
  runtime: { HEAPU32?: Uint32Array };
}

let grammar: Grammar | undefined;
let loading: Promise<void> | undefined;

async function load(): Promise<void> {
  const runtime = {};
  await Parser.init(runtime);
  const language = await Language.load(new Uint8Array(await readFile(GRAMMAR_PATH)));
  const types = Array.from(language.types, (type) => type ?? '');
  const isNamed = types.map((_, symbol) => language.nodeTypeIsNamed(symbol));
  const isLeaf = types.map((type, symbol) => type !== '' && (!isNamed[symbol] || NAMED_LEAF.test(type)));
  // A property key is interned, so the lowering's switches compare pointers.
  const interned = types.map((type) => Object.keys({ [type]: 0 })[0] ?? type);
  grammar = { parser: new Parser().setLanguage(language), symbols: { types: interned, isNamed, isLeaf }, runtime };
}

/** Must finish once before anything is parsed. */
export function loadParser(): Promise<void> {
  return (loading ??= load());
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

function loadedGrammar(): Grammar {
  if (!grammar) throw new Error('loadParser() must finish before Go is parsed');
  return grammar;
}

export function treeFromData(data: Int32Array): Tree {
  return new Tree(loadedGrammar().symbols.types, data);
}

export function parseTree(tokens: Tokens): Tree {
  const { parser, runtime, symbols } = loadedGrammar();
  const skeleton = skeletonOf(tokens);
  let [lastGoodOffset, reports] = [0, 0];
  const tree = parser.parse(skeleton, null, {
    progressCallback: ({ hasError, currentOffset }) => {
      if (reports === 0 && !hasError) lastGoodOffset = currentOffset / 2;
      else reports++;
      return reports > RECOVERY_REPORTS;
    },
  });
  if (!tree) {
    parser.reset();
    throw errorAt(tokens, lastGoodOffset);
  }
  try {
    if (tree.rootNode.hasError) throw errorAt(tokens, firstErrorOffset(tree.rootNode));
    const { HEAPU32: memory } = runtime;
    if (!memory) throw new Error('web-tree-sitter was initialised by other code before gocc loaded it');
    return copyTree(memory, (tree as unknown as [number])[0], symbols, tokens);
  } finally {
    tree.delete();
  }
}
