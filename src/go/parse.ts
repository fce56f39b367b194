import { parseHeader } from './parser/header.js';
import { findComments } from './parser/lexemes.js';
import { parseDeclarations } from './parser/lower.js';
import { Tokens } from './parser/tokens.js';
import type { SourceFile } from './syntax.js';

export { GoSyntaxError } from './parser/syntax-error.js';
export { loadParser } from './parser/tree.js';

/** Parses a whole file, or throws a `GoSyntaxError`. `loadParser` must have finished. */
export function parseGo(path: string, text: string): SourceFile {
  const { packageName, imports, end } = parseHeader(text);
  const decls = parseDeclarations(new Tokens(text).scan(end, text.length, 'all'));
  return { path, text, packageName, imports, decls, comments: findComments(text) };
}
