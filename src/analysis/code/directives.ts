// `//gocc:ignore` marks the line that it ends, or else the line below its comment block. Ahead of a file's first
// declaration, and not attached to it, it marks the file.

import type { FileInfo } from '../../go/program.js';
import type { Node } from '../../go/syntax.js';
import type { GoFile } from '../../go/types.js';
import { walk } from '../../go/walk.js';
import type { Span } from '../model.js';
import { encloses } from './bodies.js';
import { withoutPointer } from './expressions.js';
import { lineOf, sourceOf, type Clue, type InFile } from './places.js';

interface Marks {
  file?: Span;
  lines: Map<number, Span>;
}

const DIRECTIVE = /^\/[/*]\s*gocc:ignore(\s|\*\/|$)/;
/** After another comment on its line, as in `//nolint:gocritic //gocc:ignore`. */
const LATER_DIRECTIVE = /\/\/\s*gocc:ignore(\s|$)/;
const TOOL_COMMENT = /^\/\/\s*(nolint|#nosec|[\w-]+:\S)/;
const marksByFile = new WeakMap<GoFile, Marks>();

/** The directive on the node's line, or on a declaration or function literal around it, or on its file. */
export function ignoreDirective(at: InFile, node: Span): Clue | undefined {
  const marks = marksOf(at);
  let mark = marks.file ?? marks.lines.get(lineOf(at, node.start));
  const decl = marks.lines.size > 0 && at.file.decls.find((candidate) => encloses(candidate, node));
  if (decl) {
    mark ??= marks.lines.get(lineOf(at, decl.start));
    walk(decl, (outer) => {
      if (!encloses(outer, node)) return false;
      if (outer.kind === 'funcLit' || outer.kind === 'structType') mark ??= marks.lines.get(lineOf(at, outer.start));
      return true;
    });
  }
  return mark && { at, node: mark, text: 'says //gocc:ignore' };
}

/** The directives of a file that mark no lock, mutex, declaration or function literal, and so do nothing. */
export function inertDirectives(at: InFile, info: FileInfo): Span[] {
  const marks = marksOf(at);
  const inert = new Set(marks.lines.values());
  if (inert.size === 0) return [];
  const isMarkable = (node: Node): boolean => {
    if (node.kind === 'funcLit' || node.kind === 'structType') return true;
    if (node.kind !== 'ident' && node.kind !== 'selector') return false;
    const type = withoutPointer(info.typeOf(node));
    const name = node.kind === 'ident' ? node.name : node.name.name;
    return /lock/i.test(name) || (type.kind === 'named' && type.origin !== undefined);
  };
  for (const decl of at.file.decls) {
    walk(decl, (node) => {
      const mark = marks.lines.get(lineOf(at, node.start));
      if (mark && (node === decl || isMarkable(node))) inert.delete(mark);
    });
  }
  return [...inert];
}

function marksOf(at: InFile): Marks {
  const marks = marksByFile.get(at.file) ?? findMarks(at);
  marksByFile.set(at.file, marks);
  return marks;
}

/** A sentence on a line of its own may only be talking about the directive. */
function isDirective(at: InFile, comment: Span): boolean {
  const source = sourceOf(at, comment);
  if (DIRECTIVE.test(source)) return true;
  if (!LATER_DIRECTIVE.test(source)) return false;
  const { text } = at.file;
  const before = text.slice(text.lastIndexOf('\n', comment.start) + 1, comment.start);
  return TOOL_COMMENT.test(source) || before.trim() !== '';
}

function findMarks(at: InFile): Marks {
  const marks: Marks = { lines: new Map() };
  const { text, decls } = at.file;
  if (!text.includes('gocc:ignore')) return marks;
  const lines = text.split('\n');
  for (const comment of at.file.comments.filter((span) => isDirective(at, span))) {
    let line = lineOf(at, comment.start);
    while (/^\s*(\/\/|\/\*.*\*\/\s*$)/.test(lines[line - 1] ?? '')) line++;
    if (/^(var|type)\s*\(\s*$/.test(lines[line - 1] ?? '')) {
      for (; !/^\)/.test(lines[line] ?? ')'); line++) marks.lines.set(line + 1, comment);
    }
    const first = decls[0];
    if (first && line < lineOf(at, first.start)) marks.file = comment;
    else marks.lines.set(line, comment);
  }
  return marks;
}
