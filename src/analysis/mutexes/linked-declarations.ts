// `//go:linkname` makes two declarations one without comparing their types. If a patch changed a mutex on one side
// alone, the two would lock different bytes.

import { identical } from '../../go/identical.js';
import type { Func, Type, Variable } from '../../go/types.js';
import { ensure } from '../code/collections.js';
import { partsOfType, withoutPointer } from '../code/expressions.js';
import type { Linknames } from '../code/linknames.js';
import { sourceOf, type Clue } from '../code/places.js';
import type { Ledger } from './ledger.js';
import type { TypeShapes } from './type-shapes.js';

export class LinkedDeclarations {
  /** By the symbol that they share, since several directives may name it. */
  private readonly links = new Map<string | Clue, { directive: Clue; sides: (Func | Variable)[] }>();

  constructor(
    private readonly linknames: Linknames,
    private readonly shapes: TypeShapes,
    private readonly ledger: Ledger,
  ) {}

  /** Says whether a directive names the declaration. */
  observe(entity: Func | Variable): boolean {
    const directive = this.linknames.about(entity);
    if (!directive) return false;
    const [, , symbol] = sourceOf(directive.at, directive.node).trim().split(/\s+/);
    ensure(this.links, symbol ?? directive, () => ({ directive, sides: [] })).sides.push(entity);
    return true;
  }

  finish(): void {
    for (const { directive, sides } of this.links.values()) {
      const types = sides.flatMap((side) => (side.kind === 'func' ? operandsOf(side) : [side.type]));
      const written = types.flatMap((type) => this.shapes.written(type));
      const behindNames = shareTheirTypes(sides) ? [] : types.flatMap((type) => this.shapes.reachable(type));
      this.ledger.giveUp([...written, ...behindNames], directive);
    }
  }
}

/** The receiver, parameters and results. */
export function operandsOf({ owner, signature }: Func): Type[] {
  return [...(owner ? [owner.type] : []), ...partsOfType(signature)];
}

/**
 * Whether the functions name the same types, which a patch changes for both. A function that is only offered to other
 * modules is taken to be used with its own types.
 */
function shareTheirTypes([first, ...others]: (Func | Variable)[]): boolean {
  if (first?.kind !== 'func') return false;
  if (others.length === 0) return first.site.node.body !== undefined;
  const types = operandsOf(first).map(withoutPointer);
  return others.every((other) => {
    const theirs = other.kind === 'func' ? operandsOf(other).map(withoutPointer) : [];
    return theirs.length === types.length && theirs.every((type, i) => types[i] && identical(type, types[i]));
  });
}
