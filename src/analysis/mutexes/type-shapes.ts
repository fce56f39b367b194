// Where in a type the mutexes are.

import type { Program } from '../../go/program.js';
import type { Type, TypeName } from '../../go/types.js';
import { ensure } from '../code/collections.js';
import { partsOfType } from '../code/expressions.js';
import type { Origin } from '../code/lock-calls.js';

const NONE: Origin[] = [];

export class TypeShapes {
  private readonly inContainers = new Map<TypeName, Origin[]>();
  private readonly inValues = new Map<TypeName, Origin[]>();

  constructor(private readonly program: Program) {}

  /** The mutex types that the type is written with, looking through names such as `type locks []sync.Mutex`. */
  written(type: Type): Origin[] {
    if (type.kind === 'basic') return NONE;
    if (type.kind === 'named' && type.origin) return [type.origin];
    const origins = collect(partsOfType(type), (part) => this.written(part));
    if (type.kind !== 'named' || !type.decl.site?.pkg.module) return origins;
    const inside = once(this.inContainers, type.decl, () => {
      const underlying = this.program.underlying(type.decl.type);
      return underlying.kind === 'struct' || underlying.kind === 'interface' ? NONE : this.written(underlying);
    });
    return inside.length > 0 ? [...origins, ...inside] : origins;
  }

  /** The mutexes that are part of a value's own bytes. */
  held(type: Type): Origin[] {
    if (type.kind === 'array' || type.kind === 'struct') return collect(partsOfType(type), (part) => this.held(part));
    if (type.kind !== 'named') return NONE;
    if (type.origin) return [type.origin];
    if (!type.decl.site?.pkg.module) return NONE;
    const own = once(this.inValues, type.decl, () => this.held(this.program.underlying(type.decl.type)));
    return [...own, ...collect(type.args, (argument) => this.held(argument))];
  }

  /** The mutexes that can be reached from a value, other than through the types in `seen`, which grows. */
  reachable(type: Type, seen: Set<TypeName>): Origin[] {
    const origins: Origin[] = [];
    const pending = [type];
    for (const next of pending) {
      if (next.kind === 'signature' || next.kind === 'interface') continue;
      pending.push(...partsOfType(next));
      if (next.kind !== 'named') continue;
      if (next.origin) origins.push(next.origin);
      else if (next.decl.site?.pkg.module && !seen.has(next.decl)) {
        seen.add(next.decl);
        pending.push(this.program.underlying(next.decl.type));
      }
    }
    return origins;
  }
}

function collect(types: Type[], originsOf: (type: Type) => Origin[]): Origin[] {
  let all = NONE;
  for (const type of types) {
    const origins = originsOf(type);
    if (origins.length > 0) all = [...new Set([...all, ...origins])];
  }
  return all;
}

/** A type that refers to itself meets the placeholder. */
function once(memo: Map<TypeName, Origin[]>, name: TypeName, compute: () => Origin[]): Origin[] {
  return ensure(memo, name, () => {
    memo.set(name, NONE);
    return compute();
  });
}
