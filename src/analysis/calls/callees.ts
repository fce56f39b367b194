// What can run when a function, a function value or an interface's method is called.

import type { Program } from '../../go/program.js';
import type { Expr } from '../../go/syntax.js';
import { typeText } from '../../go/type-text.js';
import type { Field, Func, Package, Type } from '../../go/types.js';
import type { Bodies, Body } from '../code/bodies.js';
import { isInterface, withoutPointer } from '../code/expressions.js';
import { operationOf, targetOf, type LockTarget } from '../code/lock-calls.js';
import { quote } from '../code/places.js';
import type { LockOp } from '../model.js';
import { factAbout, isIoMethod, type Fact } from './facts.js';
import type { ValueIndex } from './value-index.js';
import { ValueSources, type Source } from './value-sources.js';

export type Callee =
  | { kind: 'body'; body: Body }
  | { kind: 'fact'; fact: Fact; name: string; func: Func }
  | { kind: 'lock'; op: LockOp; target: LockTarget }
  /** A parameter of the calling function. */
  | { kind: 'callback' }
  | { kind: 'io' | 'cgo' | 'unknown'; text: string };

/** An interface's method, as called from package `from`. */
interface AbstractMethod {
  owner: Type;
  name: string;
  from: Package;
}

/** How often a dynamic type may hand the call on to an interface that it embeds. */
const DEEPEST_DELEGATION = 4;

export function unknownCallee(text: string): Callee {
  return { kind: 'unknown', text };
}

export class Callees {
  private readonly sources: ValueSources;

  constructor(
    private readonly program: Program,
    private readonly bodies: Bodies,
    private readonly index: ValueIndex,
  ) {
    this.sources = new ValueSources(program, bodies, index);
  }

  /** One for each platform's declaration. `receiver` and `path` say which mutex a lock method is called on. */
  ofFunc(func: Func, receiver?: Type, path: Field[] = []): Callee[] {
    const operation = operationOf(func);
    if (operation && receiver) return [{ kind: 'lock', op: operation.op, target: targetOf(receiver, path) }];
    const { pkg } = func.site;
    const name = func.owner ? `${pkg.name}.${func.owner.name}.${func.name}` : `${pkg.name}.${func.name}`;
    const fact = factAbout(func);
    if (fact) return [{ kind: 'fact', fact, name, func }];
    if (pkg.module && pkg.unreadable.length > 0)
      return [unknownCallee(`calls ${name}, whose package has a file that does not parse`)];
    return (func.variants ?? [func]).map((variant) =>
      variant.site.node.body
        ? { kind: 'body', body: this.bodies.ofFunc(variant) }
        : unknownCallee(`calls ${name}, which has no Go body`),
    );
  }

  ofValue(body: Body, expr: Expr): Callee[] {
    const sources = this.sources.ofExpr(body, expr);
    if (!sources) return [unknownCallee(`calls ${quote(body, expr)}, which could be any function`)];
    const callees = sources.flatMap((source): Callee[] => {
      if (source.kind === 'literal') return [{ kind: 'body', body: source.body }];
      return source.kind === 'function' ? this.ofFunc(source.func, source.receiver, source.path) : [];
    });
    return [...new Map(callees.map((callee) => [callee.kind === 'body' ? callee.body : callee, callee])).values()];
  }

  /** Every type that an interface value can hold, if that is known. */
  dynamicTypesOf(body: Body, expr: Expr): Type[] | undefined {
    const sources = this.sources.ofExpr(body, expr);
    return sources && typesAmong(sources);
  }

  /** `path` leads from the receiver to the interface that it embeds, if it is not one itself. */
  ofAbstractMethod(body: Body, receiver: Expr, path: Field[], name: string): Callee[] {
    const embedded = path.at(-1);
    const owner = embedded?.type ?? body.info.typeOf(receiver);
    const method = { owner, name, from: body.pkg };
    if (!isInterface(this.program, owner)) return this.ofAnyImplementation(method);
    return this.dispatch(
      method,
      embedded ? this.sources.ofSlot(embedded.variable) : this.sources.ofExpr(body, receiver),
      0,
    );
  }

  private dispatch(method: AbstractMethod, sources: Source[] | undefined, depth: number): Callee[] {
    if (!sources || depth > DEEPEST_DELEGATION) return this.ofAnyImplementation(method);
    return typesAmong(sources).flatMap((type) => {
      const member = this.program.lookup(type, method.name, method.from);
      if (member?.kind === 'method') return this.ofFunc(member.func, type, member.path);
      const inner = member?.kind === 'abstractMethod' ? member.path.at(-1) : undefined;
      return inner
        ? this.dispatch({ ...method, owner: inner.type }, this.sources.ofSlot(inner.variable), depth + 1)
        : this.ofAnyImplementation(method);
    });
  }

  private ofAnyImplementation({ owner, name, from }: AbstractMethod): Callee[] {
    const candidates = this.index.methodsNamed(name, from);
    if (candidates) return candidates.flatMap((func) => this.ofFunc(func));
    const call = `calls ${typeText(owner)}.${name}`;
    const home = owner.kind === 'named' ? owner.decl.site?.pkg : undefined;
    if (home && isIoMethod(home, name)) return [{ kind: 'io', text: `${call}, which does I/O` }];
    return [unknownCallee(`${call}, which any code could implement`)];
  }
}

function typesAmong(sources: Source[]): Type[] {
  const types = sources.flatMap((source) => (source.kind === 'type' ? [source.type] : []));
  return [...new Map(types.map((type) => [methodSetOf(type), type])).values()];
}

/** Types that share this have the same methods. A mutex is told apart by its origin, and an instance by its arguments. */
function methodSetOf(type: Type): unknown {
  const base = withoutPointer(type);
  return base.kind === 'named' && base.args.length === 0 ? (base.origin ?? base.decl) : base;
}
