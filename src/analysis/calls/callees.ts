// What can run when a function, a function value or an interface's method is called.

import type { Program } from '../../go/program.js';
import type { Expr } from '../../go/syntax.js';
import { typeText } from '../../go/type-text.js';
import type { Field, Func, Package, Type, Variable } from '../../go/types.js';
import { parametersOf, type Bodies, type Body } from '../code/bodies.js';
import { ensure } from '../code/collections.js';
import { isInterface, withoutPointer } from '../code/expressions.js';
import { operationOf, targetOf, type LockTarget } from '../code/lock-calls.js';
import { quote } from '../code/places.js';
import type { LockOp } from '../model.js';
import { findCallbacks } from './callbacks.js';
import type { Fact } from './fact-table.js';
import { factAbout, isIoMethod } from './facts.js';
import { usesInOpenLoop } from './open-loops.js';
import type { ValueIndex } from './value-index.js';
import { ValueSources, type Source, type Sources } from './value-sources.js';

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

/** What fmt does with an interface value is worked out at each call, so that has to be cheap. */
const MOST_HELD_VALUES = 200;

export function unknownCallee(text: string): Callee {
  return { kind: 'unknown', text };
}

/** More functions than this behind one call are summed up once, as a dispatch, and not at each call. */
const MOST_SEPARATE_CALLEES = 16;

export class Callees {
  private readonly sources: ValueSources;
  /** What each list of sources leads to, by the method that is called on them. */
  private readonly byList = new WeakMap<object, Map<string, Callee[]>>();
  private readonly callbacks = new Map<Body, Set<Variable>>();
  private readonly awaiting = new Map<Body, boolean>();

  constructor(
    private readonly program: Program,
    private readonly bodies: Bodies,
    private readonly index: ValueIndex,
  ) {
    this.sources = new ValueSources(program, bodies, index);
  }

  callbacksOf(body: Body): Set<Variable> {
    return ensure(this.callbacks, body, () => findCallbacks(this.program, body));
  }

  awaitsCallback(body: Body): boolean {
    return ensure(this.awaiting, body, () => usesInOpenLoop(this.program, body, this.callbacksOf(body)));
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
    const lists = this.sources.ofExpr(body, expr);
    if (!lists) return [unknownCallee(`calls ${quote(body, expr)}, which could be any function`)];
    if (lists.length === 0) return [unknownCallee(`calls ${quote(body, expr)}, for which no function was found`)];
    const ofSource = (source: Source): Callee[] => {
      if (source.kind === 'literal') return [{ kind: 'body', body: source.body }];
      if (source.kind === 'function') return this.ofFunc(source.func, source.receiver, source.path);
      return [unknownCallee(`calls a value of type ${typeText(source.type)}`)];
    };
    return lists.flatMap((list) => this.once(list, '', () => list.flatMap(ofSource)));
  }

  /** Every type that an interface value can hold, if that is known, and they are few. */
  dynamicTypesOf(body: Body, expr: Expr): Type[] | undefined {
    const lists = this.sources.ofExpr(body, expr);
    if (!lists?.length || lists.some(({ length }) => length > MOST_HELD_VALUES)) return undefined;
    return typesAmong(lists.flat());
  }

  /** The method that the type has on every platform, or none if that is not one method. */
  ofConcreteMethod(type: Type, name: string, from: Package): Callee[] | undefined {
    const member = this.program.lookup(type, name, from);
    if (member?.kind !== 'method' || this.program.lookupVaries(type, name, from)) return undefined;
    return this.ofFunc(member.func, type, member.path);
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

  private dispatch(method: AbstractMethod, lists: Sources | undefined, depth: number): Callee[] {
    const { owner, name, from } = method;
    if (!lists || depth > DEEPEST_DELEGATION) return this.ofAnyImplementation(method);
    if (lists.length === 0) return [unknownCallee(`calls ${typeText(owner)}.${name}, for which no type was found`)];
    const ofType = (type: Type): Callee[] => {
      const member = this.program.lookup(type, name, from);
      const inner = member?.kind === 'abstractMethod' ? member.path.at(-1) : undefined;
      if (!inner || this.program.lookupVaries(type, name, from))
        return this.ofConcreteMethod(type, name, from) ?? this.ofAnyImplementation(method);
      return this.dispatch({ ...method, owner: inner.type }, this.sources.ofSlot(inner.variable), depth + 1);
    };
    const question = `${depth} ${from.importPath} ${typeText(owner)}.${name}`;
    return lists.flatMap((list) => this.once(list, question, () => typesAmong(list).flatMap(ofType)));
  }

  private once(list: object, question: string, find: () => Callee[]): Callee[] {
    const answers = this.byList.get(list) ?? new Map<string, Callee[]>();
    this.byList.set(list, answers);
    return ensure(answers, question, () => this.gathered(find()));
  }

  /** The callees without repeats, and with a dispatch in place of many functions. */
  private gathered(callees: Callee[]): Callee[] {
    const distinct = [...new Map(callees.map((callee) => [identityOf(callee), callee])).values()];
    // What a function calls back depends on the call, so it stays apart.
    // A method expression takes its receiver as one more argument, so it does too.
    let arity: number | undefined;
    const isPlain = (callee: Callee): callee is Extract<Callee, { kind: 'body' }> => {
      if (callee.kind !== 'body' || callee.body.alternatives || this.callbacksOf(callee.body).size > 0) return false;
      const { length } = parametersOf(callee.body).params;
      return length === (arity ??= length);
    };
    const alternatives = distinct.filter(isPlain).map(({ body }) => body);
    const [first] = alternatives;
    if (!first || alternatives.length <= MOST_SEPARATE_CALLEES) return distinct;
    return [
      { kind: 'body', body: { ...first, name: `one of ${alternatives.length} functions`, alternatives } },
      ...distinct.filter((callee) => !isPlain(callee)),
    ];
  }

  private ofAnyImplementation({ owner, name, from }: AbstractMethod): Callee[] {
    const candidates = this.index.methodsNamed(name, from);
    if (candidates) return this.once(candidates, '', () => candidates.flatMap((func) => this.ofFunc(func)));
    const call = `calls ${typeText(owner)}.${name}`;
    const home = owner.kind === 'named' ? owner.decl.site?.pkg : undefined;
    if (home && isIoMethod(home, name)) return [{ kind: 'io', text: `${call}, which does I/O` }];
    return [unknownCallee(`${call}, which any code could implement`)];
  }
}

function identityOf(callee: Callee): unknown {
  if (callee.kind === 'body') return callee.body;
  if (callee.kind === 'fact') return callee.func;
  return 'text' in callee ? callee.text : callee;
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
