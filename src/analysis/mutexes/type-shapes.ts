// Where in a type the mutexes are.

import type { Program } from '../../go/program.js';
import type { Type, TypeName } from '../../go/types.js';
import { ensure } from '../code/collections.js';
import { partsOfType, withoutPointer } from '../code/expressions.js';
import type { Origin } from '../code/lock-calls.js';

/** The mutexes that some values lead to. */
export interface Reach {
  origins: Origin[];
  /** They also lead to values whose type does not show, such as those in an interface. */
  isOpen: boolean;
}

export class TypeShapes {
  private readonly heldByName = new Map<TypeName, Origin[]>();
  private readonly hidesByName = new Map<TypeName, boolean>();

  constructor(private readonly program: Program) {}

  /** The mutex types that the type is written with, looking through names such as `type locks []sync.Mutex`. */
  written(type: Type): Origin[] {
    if (type.kind === 'pointer' || type.kind === 'slice') return this.written(type.element);
    if (type.kind === 'named' && !type.origin && type.args.length === 0) {
      const kind = this.definitionOf(type)?.kind;
      if (kind === undefined || kind === 'struct' || kind === 'basic' || kind === 'interface') return [];
    }
    return search(type, (next) => {
      const definition = this.definitionOf(next);
      return definition && definition.kind !== 'struct' ? [...partsOfType(next), definition] : partsOfType(next);
    });
  }

  /** The mutexes that are part of a value's own bytes. */
  held(type: Type): Origin[] {
    if (type.kind !== 'named') return type.kind === 'struct' || type.kind === 'array' ? this.findHeld(type) : [];
    const isPlainName = type.args.length === 0 && !type.origin;
    return isPlainName ? ensure(this.heldByName, type.decl, () => this.findHeld(type)) : this.findHeld(type);
  }

  /** The mutexes whose insides fmt prints: it follows a pointer only at the top. */
  printed(type: Type): Origin[] {
    return search(withoutPointer(type), (next) => {
      const definition = this.definitionOf(next);
      if (definition) return [definition, ...partsOfType(next)];
      return ['array', 'struct', 'slice', 'map'].includes(next.kind) ? partsOfType(next) : [];
    });
  }

  private findHeld(type: Type): Origin[] {
    return search(type, (next) => {
      const definition = this.definitionOf(next);
      if (definition) return [definition, ...partsOfType(next)];
      return next.kind === 'array' || next.kind === 'struct' ? partsOfType(next) : [];
    });
  }

  /** The mutexes that can be reached from a value, other than through the types in `seen`, which grows. */
  reachable(type: Type, seen = new Set<TypeName>()): Origin[] {
    return search(type, (next) => this.stepsFrom(next, seen));
  }

  reachOf(types: Type[]): Reach {
    const seen = new Set<TypeName>();
    let isOpen = false;
    const origins = search({ kind: 'tuple', types }, (next) => {
      isOpen ||= this.mayHideMore(next);
      return this.stepsFrom(next, seen);
    });
    return { origins, isOpen };
  }

  private stepsFrom(type: Type, seen: Set<TypeName>): Type[] {
    if (type.kind !== 'named') return type.kind === 'signature' ? [] : partsOfType(type);
    const definition = seen.has(type.decl) ? undefined : this.definitionOf(type);
    seen.add(type.decl);
    return definition ? [...type.args, definition] : type.args;
  }

  /** Another module's type may hold interface values, as a `list.List` does. */
  private mayHideMore(type: Type): boolean {
    if (type.kind !== 'named') return ['interface', 'typeParam', 'unknown'].includes(type.kind);
    if (type.decl.site?.pkg.module) return false;
    return ensure(this.hidesByName, type.decl, () => {
      const reached = new Set<Type>([this.program.underlying(type.decl.type)]);
      for (const each of reached) {
        if (['interface', 'unknown'].includes(each.kind)) return true;
        if (each.kind === 'named') reached.add(this.program.underlying(each.decl.type));
        if (each.kind !== 'signature') for (const part of partsOfType(each)) reached.add(part);
      }
      return false;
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
