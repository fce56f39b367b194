// Where in a type the mutexes are.

import type { Program } from '../../go/program.js';
import type { Type, TypeName } from '../../go/types.js';
import { partsOfType } from '../code/expressions.js';
import type { Origin } from '../code/lock-calls.js';

export class TypeShapes {
  constructor(private readonly program: Program) {}

  /** The mutex types that the type is written with, looking through names such as `type locks []sync.Mutex`. */
  written(type: Type): Origin[] {
    return search(type, (next) => {
      const definition = this.definitionOf(next);
      return definition && definition.kind !== 'struct' ? [...partsOfType(next), definition] : partsOfType(next);
    });
  }

  /** The mutexes that are part of a value's own bytes. */
  held(type: Type): Origin[] {
    return search(type, (next) => {
      const definition = this.definitionOf(next);
      if (definition) return [definition, ...partsOfType(next)];
      return next.kind === 'array' || next.kind === 'struct' ? partsOfType(next) : [];
    });
  }

  /** The mutexes that can be reached from a value, other than through the types in `seen`, which grows. */
  reachable(type: Type, seen: Set<TypeName>): Origin[] {
    return search(type, (next) => {
      if (next.kind !== 'named') return next.kind === 'signature' ? [] : partsOfType(next);
      const definition = seen.has(next.decl) ? undefined : this.definitionOf(next);
      seen.add(next.decl);
      return definition ? [...next.args, definition] : next.args;
    });
  }

  /** What one of the user's named types stands for, without its type arguments put in. */
  private definitionOf(type: Type): Type | undefined {
    return type.kind === 'named' && type.decl.site?.pkg.module ? this.program.underlying(type.decl.type) : undefined;
  }
}

function search(start: Type, partsOf: (type: Type) => Type[]): Origin[] {
  if (start.kind === 'basic') return [];
  const origins = new Set<Origin>();
  const reached = new Set<Type>([start]);
  for (const type of reached) {
    if (type.kind === 'named' && type.origin) origins.add(type.origin);
    else for (const part of partsOf(type)) reached.add(part);
  }
  return [...origins];
}
