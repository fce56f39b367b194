// The package clause and the imports. They are read for many files that are never parsed, so they skip tree-sitter.

import type { Ident, ImportDecl, ImportSpec } from '../syntax.js';
import { Tokens } from './tokens.js';

export interface Header {
  packageName: Ident;
  imports: ImportDecl[];
  /** Where the declarations begin. */
  end: number;
}

const ESCAPE = /\\(?:x([\da-f]{2})|u([\da-f]{4})|([0-7]{3}))/gi;

function unquote(literal: string): string {
  const content = literal.slice(1, -1);
  if (literal.startsWith('`')) return content;
  return content.replace(ESCAPE, (_, byte?: string, unit?: string, octal?: string) =>
    String.fromCharCode(octal ? parseInt(octal, 8) : parseInt(byte ?? unit ?? '', 16)),
  );
}

export function parseHeader(text: string): Header {
  const tokens = new Tokens(text).scan(0, text.length, 'header');
  let at = 0;
  const expect = (kind: string, message?: string): number => {
    if (tokens.kind(at) !== kind) throw tokens.error(at, message);
    return at++;
  };
  const ident = (token: number): Ident => ({
    kind: 'ident',
    start: tokens.start(token),
    end: tokens.end(token),
    name: tokens.spelling(token),
    meaning: undefined,
  });
  const spec = (): ImportSpec => {
    const start = tokens.start(at);
    const name = tokens.kind(at) === 'name' || tokens.kind(at) === '.' ? ident(at++) : undefined;
    const path = expect('string');
    return { start, end: tokens.end(path), name, path: unquote(tokens.spelling(path)) };
  };

  expect('package', 'expected a package clause');
  const packageName = ident(expect('name'));
  expect(';');
  const imports: ImportDecl[] = [];
  while (at < tokens.count) {
    const start = tokens.start(expect('import', 'expected a declaration'));
    const grouped = tokens.kind(at) === '(';
    const specs = grouped ? [] : [spec()];
    if (grouped) {
      for (const close = tokens.partner(at++); at < close;) {
        specs.push(spec());
        if (at < close) expect(';');
      }
      at++;
    }
    imports.push({ start, end: tokens.end(at - 1), grouped, specs });
    expect(';');
  }
  return { packageName, imports, end: tokens.stop };
}
