// Finds a file's top-level declarations without parsing them, so that a dependency is parsed only where it is used.

import type { Block, Decl, FuncDecl } from '../syntax.js';
import { parseDeclarations } from './lower.js';
import { Tokens } from './tokens.js';

/** A function, or one line of a `var`, `const` or `type` declaration. */
export interface Outline {
  keyword: 'func' | 'var' | 'const' | 'type';
  names: string[];
  /** The name of a method's receiver type. */
  receiver?: string;
  start: number;
  end: number;
  /** Where a function's body begins. */
  bodyStart?: number;
  isAlias?: boolean;
  /** A constant that repeats the line before it. */
  repeats?: boolean;
}

function endOfLine(tokens: Tokens, from: number, limit: number): number {
  let at = from;
  while (at < limit && tokens.kind(at) !== ';') at = tokens.partner(at) + 1;
  return at;
}

/** The last name outside square brackets: `T` in `(t *T[K, V])`. */
function receiverName(tokens: Tokens, open: number): string {
  let name = open;
  for (let at = open; at < tokens.partner(open); at = (tokens.kind(at) === '[' ? tokens.partner(at) : at) + 1) {
    if (tokens.kind(at) === 'name') name = at;
  }
  return tokens.spelling(name);
}

function outlineFunc(tokens: Tokens, first: number, end: number): Outline {
  const isMethod = tokens.kind(first + 1) === '(';
  const name = isMethod ? tokens.partner(first + 1) + 1 : first + 1;
  if (tokens.kind(name) !== 'name') throw tokens.error(name);
  const beforeBrace = tokens.kind(end - 3);
  const hasBody = tokens.kind(end - 1) === '}' && beforeBrace !== 'struct' && beforeBrace !== 'interface';
  return {
    keyword: 'func',
    names: [tokens.spelling(name)],
    receiver: isMethod ? receiverName(tokens, first + 1) : undefined,
    start: tokens.start(first),
    end: tokens.end(end - 1),
    bodyStart: hasBody ? tokens.start(end - 2) : undefined,
    isAlias: false,
    repeats: false,
  };
}

function outlineSpec(tokens: Tokens, keyword: Outline['keyword'], first: number, end: number): Outline {
  if (tokens.kind(first) !== 'name') throw tokens.error(first);
  const names = [tokens.spelling(first)];
  let at = first + 1;
  for (; tokens.kind(at) === ','; at += 2) names.push(tokens.spelling(at + 1));
  const [start, stop] = [tokens.start(first), tokens.end(end - 1)];
  return {
    keyword,
    names,
    receiver: undefined,
    start,
    end: stop,
    bodyStart: undefined,
    isAlias: keyword === 'type' && tokens.kind(at) === '=',
    repeats: at === end,
  };
}

export function outlineDeclarations(text: string, from: number): Outline[] {
  const tokens = new Tokens(text).scan(from, text.length, 'outline');
  const outlines: Outline[] = [];
  for (let first = 0, end; first < tokens.count; first = end + 1) {
    end = endOfLine(tokens, first, tokens.count);
    const keyword = tokens.kind(first);
    if (keyword === 'func') outlines.push(outlineFunc(tokens, first, end));
    else if (keyword !== 'var' && keyword !== 'const' && keyword !== 'type') {
      throw tokens.error(first, 'expected a declaration');
    } else if (tokens.kind(first + 1) !== '(') outlines.push(outlineSpec(tokens, keyword, first + 1, end));
    else {
      const close = tokens.partner(first + 1);
      for (let spec = first + 2, specEnd; spec < close; spec = specEnd + 1) {
        specEnd = endOfLine(tokens, spec, close);
        outlines.push(outlineSpec(tokens, keyword, spec, specEnd));
      }
    }
  }
  return outlines;
}

function parseOne(tokens: Tokens): Decl {
  const [decl] = parseDeclarations(tokens);
  if (!decl) throw tokens.error(0);
  return decl;
}

function parseWhole(text: string, { keyword, start, end }: Outline): Decl {
  const tokens = new Tokens(text);
  if (keyword !== 'func') tokens.insert(keyword, start);
  return parseOne(tokens.scan(start, end, 'all'));
}

/** A function without its body, or any other declaration whole. */
export function parseSignature(text: string, outline: Outline): Decl {
  const decl = parseWhole(text, { ...outline, end: outline.bodyStart ?? outline.end });
  decl.end = outline.end;
  return decl;
}

export function parseBody(text: string, start: number, end: number): Block | undefined {
  const tokens = new Tokens(text);
  for (const kind of ['func', 'name', '(', ')']) tokens.insert(kind, start);
  return (parseOne(tokens.scan(start, end, 'all')) as FuncDecl).body;
}
