// Generic code that casts through unsafe.Pointer does so for whatever types it is given, and for those given to the
// generic code that uses it.

import type { Program } from '../../go/program.js';
import type { Node } from '../../go/syntax.js';
import type { Func, Type, TypeName } from '../../go/types.js';
import { outermost, type Body } from './bodies.js';
import { append } from './collections.js';
import { isUnsafePointer, partsOfType, underlyingOf } from './expressions.js';

/** A generic function, or a generic type together with its methods. */
type Generic = Func | TypeName;

export interface Instantiation {
  body: Body;
  node: Node;
  args: Type[];
}

export class GenericCasts {
  private readonly casting = new Set<Generic>();
  private readonly instantiations = new Map<Generic, Instantiation[]>();

  constructor(private readonly program: Program) {}

  observe(body: Body, node: Node): void {
    const { info } = body;
    if (node.kind === 'ident' || node.kind === 'selector') {
      const args = info.typeArgumentsOf(node);
      const func = args.length > 0 ? info.entityOf(node) : undefined;
      if (func?.kind === 'func') append(this.instantiations, func, { body, node, args });
    } else if (node.kind === 'index' && info.isType(node)) {
      for (const type of typesIn(info.typeOf(node)))
        if (type.kind === 'named') append(this.instantiations, type.decl, { body, node, args: type.args });
    } else if (node.kind === 'call' && info.targetOf(node).kind === 'conversion') {
      const sides = [node, ...node.args];
      if (!sides.some((side) => isUnsafePointer(underlyingOf(this.program, body, side)))) return;
      this.noteCast(
        body,
        sides.map((side) => info.typeOf(side)),
      );
    }
  }

  /** Once all code is observed: the instantiations whose arguments may be cast. */
  reached(): Instantiation[] {
    const found: Instantiation[] = [];
    for (const generic of this.casting) {
      for (const instantiation of this.instantiations.get(generic) ?? []) {
        found.push(instantiation);
        this.noteCast(instantiation.body, instantiation.args);
      }
    }
    return found;
  }

  private noteCast(body: Body, types: Type[]): void {
    if (!types.flatMap(typesIn).some((type) => type.kind === 'typeParam')) return;
    const { node, info } = outermost(body);
    const declared = node.kind === 'funcDecl' || node.kind === 'typeDecl' ? info.entityOf(node.name) : undefined;
    if (declared?.kind === 'typeName') this.casting.add(declared);
    if (declared?.kind === 'func') this.casting.add(declared).add(declared.owner ?? declared);
  }
}

function typesIn(type: Type): Type[] {
  const reached = new Set([type]);
  for (const each of reached) for (const part of partsOfType(each)) reached.add(part);
  return [...reached];
}
