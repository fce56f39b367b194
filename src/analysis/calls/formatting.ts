// Which methods fmt calls on a value that it prints.

import type { Program } from '../../go/program.js';
import type { Package, Type, TypeName } from '../../go/types.js';
import { partsOfType, withoutPointer } from '../code/expressions.js';

const METHODS = ['Format', 'Error', 'String', 'GoString'];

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
    if (next !== whole && formattingMethodsOf(program, next, from).length > 0) return false;
    if (next.kind === 'named' && next.args.length === 0 && seen.has(next.decl)) continue;
    if (next.kind === 'named') seen.add(next.decl);
    const underlying = program.underlying(next);
    const hidesItsType = ['interface', 'typeParam', 'unknown'].includes(underlying.kind);
    if (hidesItsType || pending.length > MOST_PARTS) return false;
    if (underlying.kind !== 'signature' && underlying.kind !== 'chan') pending.push(...partsOfType(underlying));
  }
  return true;
}

const MOST_PARTS = 1000;
