// Which methods fmt calls on a value that it prints.

import type { Program } from '../../go/program.js';
import type { Expr } from '../../go/syntax.js';
import type { Package, Type, TypeName } from '../../go/types.js';
import type { Body } from '../code/bodies.js';
import { partsOfType, withoutPointer } from '../code/expressions.js';
import { sourceOf } from '../code/places.js';

const METHODS = ['Format', 'Error', 'String', 'GoString'];

/** The arguments whose values are printed. With `hasFormat` the first is a format, where `%T` prints a type alone. */
export function printedAmong(body: Body, args: Expr[], hasFormat = false): Expr[] {
  const [format, ...operands] = args;
  const text = hasFormat && format?.kind === 'literal' ? sourceOf(body, format) : '';
  // An escape can spell a verb, and `[n]` and `*` change which operand a verb takes.
  if (!text.includes('%T') || /\\[xuU0-7]|%[-+# \d.]*[[*]/.test(text)) return args;
  const verbs = [...text.matchAll(/%[-+# 0]*\d*(?:\.\d*)?(.)/gs)]
    .map(([, verb]) => verb)
    .filter((verb) => verb !== '%');
  const linesUp = verbs.length === operands.length && operands.every((each) => body.info.typeOf(each).kind !== 'slice');
  return linesUp ? operands.filter((_, i) => verbs[i] !== 'T') : args;
}

export function formattingMethodsOf(program: Program, type: Type, from: Package): string[] {
  if (type.kind === 'basic') return [];
  return METHODS.filter((name) => {
    const member = program.lookup(type, name, from);
    return member !== undefined && member.kind !== 'field';
  });
}

/** Whether printing the parts of a value, as fmt does when no method applies, runs nobody's code. */
export function hasPlainParts(program: Program, type: Type, from: Package): boolean {
  const seen = new Set<TypeName>();
  // A pointer's methods take in those of what it points to.
  const whole = withoutPointer(type);
  const pending = [whole];
  for (const next of pending) {
    // What formats a time is in the table of facts, and calls nothing.
    if (next.kind === 'named' && next.decl.site?.pkg.importPath === 'time') continue;
    if (next !== whole && formattingMethodsOf(program, next, from).length > 0) return false;
    if (next.kind === 'named' && next.args.length === 0 && seen.has(next.decl)) continue;
    if (next.kind === 'named' && next.decl.variants) return false;
    if (next.kind === 'named') seen.add(next.decl);
    const underlying = program.underlying(next);
    const hidesItsType = ['interface', 'typeParam', 'unknown'].includes(underlying.kind);
    if (hidesItsType || pending.length > MOST_PARTS) return false;
    if (underlying.kind !== 'signature' && underlying.kind !== 'chan') pending.push(...partsOfType(underlying));
  }
  return true;
}

const MOST_PARTS = 1000;
