// Reads a file's build constraints: its name's suffixes, and its `//go:build` or `// +build` lines.

import { GoSyntaxError } from '../parser/syntax-error.js';

export type Formula = string | { not: Formula } | { all: Formula[] } | { any: Formula[] };

export const UNIX_SYSTEMS = 'aix android darwin dragonfly freebsd hurd illumos ios linux netbsd openbsd solaris'.split(
  ' ',
);
export const SYSTEMS = [...UNIX_SYSTEMS, ...'js nacl plan9 wasip1 windows zos'.split(' ')];
export const ARCHITECTURES = `386 amd64 amd64p32 arm armbe arm64 arm64be loong64 mips mipsle mips64 mips64le mips64p32
  mips64p32le ppc ppc64 ppc64le riscv riscv64 s390 s390x sparc sparc64 wasm`.split(/\s+/);

const MAX_TOKENS = 1000;
const TAG = /^[\p{L}\p{Nd}_.]+$/u;

/** `x_linux_arm_test.go` gives `linux` and `arm`. */
export function tagsOfName(fileName: string): string[] {
  const parts = (fileName.split('.')[0] ?? '').split('_').slice(1);
  if (parts.at(-1) === 'test') parts.pop();
  const [last = '', before = ''] = parts.reverse();
  if (ARCHITECTURES.includes(last)) return SYSTEMS.includes(before) ? [before, last] : [last];
  return SYSTEMS.includes(last) ? [last] : [];
}

function parseGoBuild(line: string, fail: () => Error): Formula {
  const tokens = line.match(/&&|\|\||[\p{L}\p{Nd}_.]+|\S/gu) ?? [];
  if (tokens.length > MAX_TOKENS) throw fail();
  let at = 0;
  const accept = (token: string): boolean => tokens[at] === token && ++at > 0;
  const list = (separator: string, item: () => Formula): Formula[] => {
    const items = [item()];
    while (accept(separator)) items.push(item());
    return items;
  };
  const disjunction = (): Formula => ({ any: list('||', () => ({ all: list('&&', operand) })) });
  const operand = (): Formula => {
    if (accept('!')) return { not: operand() };
    if (accept('(')) {
      const inner = disjunction();
      if (accept(')')) return inner;
      throw fail();
    }
    const tag = tokens[at++] ?? '';
    if (!TAG.test(tag)) throw fail();
    return tag;
  };
  const formula = disjunction();
  if (at < tokens.length) throw fail();
  return formula;
}

function parsePlusBuild(line: string): Formula {
  const term = (text: string): Formula => (text.startsWith('!') ? { not: text.slice(1) } : text);
  return { any: (line.match(/\S+/g) ?? ['ignore']).map((option) => ({ all: option.split(',').map(term) })) };
}

/** The comments before the package clause. */
export function leadingComments(text: string): RegExpExecArray[] {
  const pattern = /\s*(\/\/[^\n]*|\/\*[^]*?\*\/)/y;
  const comments = [];
  for (let match; (match = pattern.exec(text));) comments.push(match);
  return comments;
}

export function formulasOfText(text: string): Formula[] {
  const comments = leadingComments(text);
  for (const { 0: whole, 1: comment = '', index } of comments) {
    if (!/^\/\/go:build(\s|$)/.test(comment)) continue;
    const fail = (): Error => new GoSyntaxError('this //go:build line does not parse', text, index + whole.length);
    return [parseGoBuild(comment.slice('//go:build'.length), fail)];
  }
  // An old-style line counts only in the first run of line comments, and only when a blank line comes after it.
  const block = comments.findIndex((match) => match[1]?.startsWith('/*'));
  const lines = block < 0 ? comments : comments.slice(0, block);
  const lastBlank = lines.findLastIndex(({ 0: whole, index }) =>
    /^\n[ \t\r]*\n/.test(text.slice(index + whole.length, index + whole.length + 200)),
  );
  return lines.slice(0, lastBlank + 1).flatMap((match) => {
    const options = /^\/\/\s*\+build(\s[^]*|)$/.exec(match[1] ?? '')?.[1];
    return options === undefined ? [] : [parsePlusBuild(options)];
  });
}
