// The call graph, one call at a time: everything that may run because of a call or a range over a function.
//
// A function that calls one of its own parameters is not charged with all that anyone passes to it. Each caller is
// charged with what it passes.

import type { CallTarget, Program } from '../../go/program.js';
import type { Call, Expr, Range } from '../../go/syntax.js';
import { typeText } from '../../go/type-text.js';
import type { Field, Func, Type, Variable } from '../../go/types.js';
import { unparen, walk } from '../../go/walk.js';
import { functionOf, parametersOf, walkOwn, type Bodies, type Body } from '../code/bodies.js';
import { ensure } from '../code/collections.js';
import { assignedBy, isInterface, underlyingOf, variableOf, withoutPointer } from '../code/expressions.js';
import { lockCallOf, operationOf, targetOf, type LockTarget } from '../code/lock-calls.js';
import { quote } from '../code/places.js';
import { dependsOnPlatform } from '../code/platforms.js';
import type { LockOp } from '../model.js';
import { declaresIoInterfaces, factAbout, type Fact } from './facts.js';
import { formattingMethodsOf, hasPlainParts } from './formatting.js';
import type { ValueIndex } from './value-index.js';
import { ValueSources, type Source } from './value-sources.js';

export type Callee =
  | { kind: 'body'; body: Body }
  | { kind: 'fact'; fact: Fact; name: string }
  | { kind: 'lock'; op: LockOp; target: LockTarget }
  /** A parameter of the calling function. */
  | { kind: 'callback' }
  | { kind: 'io' | 'cgo' | 'unknown'; text: string };

export interface Receiver {
  expr: Expr;
  /** The embedded fields that lead to the method. Absent when that depends on the value's dynamic type. */
  path?: Field[];
  byPointer: boolean;
}

export interface Invocation {
  callee: Callee;
  receiver?: Receiver;
  /** The function value that is called, when the call does not name its callee. */
  via?: Expr;
  /** Absent when other code chooses them, as for a callback. */
  args?: Expr[];
}

/** Where a question is asked. With `deferCallbacks`, calls of the body's own parameters are left to its callers. */
export interface Caller {
  body: Body;
  deferCallbacks: boolean;
}

const DEEPEST_DELEGATION = 4;

export class CallResolver {
  private readonly sources: ValueSources;
  private readonly callbacks = new Map<Body, Set<Variable>>();

  constructor(
    private readonly program: Program,
    private readonly bodies: Bodies,
    private readonly index: ValueIndex,
  ) {
    this.sources = new ValueSources(program, bodies, index);
  }

  invocationsAt(caller: Caller, node: Call | Range): Invocation[] {
    const { body } = caller;
    if (node.kind === 'range') {
      // The loop's body is the iterator's only argument, and is already part of the caller.
      const ranged = underlyingOf(this.program, body, node.operand).kind;
      if (ranged === 'signature')
        return this.ofValue(caller, node.operand).map((callee) => ({ callee, via: node.operand }));
      const mayBeIterator = ranged === 'unknown' || dependsOnPlatform(body, node.operand);
      return mayBeIterator ? [unknown(`ranges over ${quote(body, node.operand)}, whose type is not known`)] : [];
    }
    const target = body.info.targetOf(node);
    if (target.kind === 'builtin' || (target.kind === 'conversion' && !dependsOnPlatform(body, node.callee))) return [];
    const direct = this.directly(caller, node, target);
    return [...direct, ...direct.flatMap((invocation) => this.indirectly(caller, node, invocation))];
  }

  private directly(caller: Caller, call: Call, target: CallTarget): Invocation[] {
    const { body } = caller;
    const { args } = call;
    const name = (): string => quote(body, call.callee);
    if (dependsOnPlatform(body, call.callee))
      return [{ ...unknown(`calls ${name()}, which differs between platforms`), args }];
    const lock = lockCallOf(body, call);
    if (lock) return [{ callee: { kind: 'lock', op: lock.op, target: lock.target } }];
    switch (target.kind) {
      case 'function':
        return this.ofFunc(target.func).map((callee) => ({ callee, args }));
      case 'method':
        return this.ofMethod(caller, target.receiver, target.member).map((invocation) => ({
          ...invocation,
          args: target.args,
        }));
      case 'value':
        return this.ofValue(caller, call.callee).map((callee) => ({ callee, via: call.callee, args }));
      case 'cgo':
        return [{ callee: { kind: 'cgo', text: `calls ${name()} through cgo` }, args }];
      default:
        return [{ ...unknown(`calls ${name()}, which cannot be resolved`), args }];
    }
  }

  /** What the callee runs in its turn on the caller's account: function arguments, and methods of its operands. */
  private indirectly(caller: Caller, call: Call, { callee, args = [], via }: Invocation): Invocation[] {
    const { body } = caller;
    const found: Invocation[] = [];
    const called = callee.kind === 'body' ? this.callbacksOf(callee.body) : undefined;
    if (callee.kind === 'body' && called?.size) {
      // Arguments do not line up with parameters in f(g()), nor in a call of a method expression.
      const { params } = parametersOf(callee.body);
      const linesUp =
        args.length === params.length || (!via && !args.some((arg) => body.info.typeOf(arg).kind === 'tuple'));
      if (!linesUp) return [unknown(`passes a function to ${quote(body, call.callee)} in a way that is not followed`)];
      params.forEach((param, i) => {
        const argument = args[i];
        if (argument && called.has(param)) found.push(...this.asCallback(caller, argument));
      });
    } else if (callee.kind !== 'body') {
      for (const argument of args) {
        if (underlyingOf(this.program, body, argument).kind === 'signature')
          found.push(...this.asCallback(caller, argument));
      }
    }
    if (callee.kind === 'fact') found.push(...this.onBehalfOfFact(caller, callee.fact, args));
    return found;
  }

  private asCallback(caller: Caller, argument: Expr): Invocation[] {
    const type = caller.body.info.typeOf(argument);
    const isIterator = type.kind === 'named' && type.decl.site?.pkg.importPath === 'iter';
    const callees = this.ofValue(caller, argument).map((callee) =>
      isIterator ? callee : this.withUnseenArguments(callee),
    );
    return callees.map((callee) => ({ callee, via: argument }));
  }

  /** Nobody is charged with the functions that are passed to a callback, so one that takes any is not understood. */
  private withUnseenArguments(callee: Callee): Callee {
    if (callee.kind === 'body' && this.callbacksOf(callee.body).size > 0) {
      return unknown(`hands on ${callee.body.name}, which calls a function that it is given`).callee;
    }
    const needsOperands = callee.kind === 'fact' && (callee.fact.calls ?? callee.fact.formats);
    return needsOperands ? unknown(`hands on ${callee.name}, which calls methods of its arguments`).callee : callee;
  }

  private onBehalfOfFact(caller: Caller, { calls = [], formats }: Fact, args: Expr[]): Invocation[] {
    const { body } = caller;
    const [first, ...rest] = args;
    if (!first) return [];
    const found = [...calls, ...(formats === 'output' ? ['Write'] : [])].flatMap((name) =>
      this.ofMethodNamed(caller, first, name),
    );
    for (const printed of formats === 'output' ? rest : formats ? args : []) {
      const type = body.info.typeOf(printed);
      found.push(
        ...formattingMethodsOf(this.program, type, body.pkg).flatMap((name) =>
          this.ofMethodNamed(caller, printed, name),
        ),
      );
      const isSelfContained = type.kind === 'named' && type.decl.site?.pkg.importPath === 'time';
      if (!isSelfContained && (!hasPlainParts(this.program, type, body.pkg) || dependsOnPlatform(body, printed))) {
        found.push(unknown(`formats ${quote(body, printed)}, which may call any String or Error method`));
      }
    }
    return found;
  }

  private ofMethodNamed(caller: Caller, receiver: Expr, name: string): Invocation[] {
    const { body } = caller;
    const member = this.program.lookup(body.info.typeOf(receiver), name, body.pkg);
    if (!member || member.kind === 'field' || dependsOnPlatform(body, receiver)) {
      return [unknown(`calls method ${name} of ${quote(body, receiver)}, which cannot be resolved`)];
    }
    return this.ofMethod(caller, receiver, member).map((found) => ({
      ...found,
      callee: this.withUnseenArguments(found.callee),
    }));
  }

  private ofMethod(
    { body }: Caller,
    expr: Expr,
    member: Extract<CallTarget, { kind: 'method' }>['member'],
  ): Invocation[] {
    const type = body.info.typeOf(expr);
    const { path } = member;
    if (member.kind === 'method') {
      const receiver = { expr, path, byPointer: member.func.pointerReceiver };
      return this.ofFunc(member.func, type, path).map((callee) => ({ callee, receiver }));
    }
    const embedded = path.at(-1);
    const abstract = embedded?.type ?? type;
    const sources = embedded ? this.sources.ofSlot(embedded.variable) : this.sources.ofExpr(body, expr);
    const callees = this.dispatch(
      body,
      abstract,
      isInterface(this.program, abstract) ? sources : undefined,
      member.name,
      0,
    );
    return callees.map((callee) => ({ callee, receiver: { expr, byPointer: false } }));
  }

  private dispatch(body: Body, abstract: Type, sources: Source[] | undefined, name: string, depth: number): Callee[] {
    const home = (abstract.kind === 'named' ? abstract.decl.site?.pkg : undefined) ?? body.pkg;
    if (!sources || depth > DEEPEST_DELEGATION) {
      const candidates = this.index.methodsNamed(name, body.pkg);
      if (candidates) return candidates.flatMap((func) => this.ofFunc(func));
      const method = `${typeText(abstract)}.${name}`;
      if (home !== body.pkg && declaresIoInterfaces(home.importPath) && this.movesData(name))
        return [{ kind: 'io', text: `calls ${method}, which does I/O` }];
      return [unknown(`calls ${method}, which any code could implement`).callee];
    }
    const types = new Map(
      sources.flatMap((source) => (source.kind === 'type' ? [[identityOf(source.type), source.type] as const] : [])),
    );
    return [...types.values()].flatMap((type) => {
      const member = this.program.lookup(type, name, body.pkg);
      if (member?.kind === 'method') return this.ofFunc(member.func, type, member.path);
      const inner = member?.kind === 'abstractMethod' ? member.path.at(-1) : undefined;
      return this.dispatch(
        body,
        inner?.type ?? abstract,
        inner && this.sources.ofSlot(inner.variable),
        name,
        depth + 1,
      );
    });
  }

  private movesData(method: string): boolean {
    return /^(Read|Write|Close|Flush|Seek|Accept|Open|RoundTrip|ServeHTTP|Exec|Query|Prepare|Begin|Commit|Rollback|Ping)/.test(
      method,
    );
  }

  private ofValue({ body, deferCallbacks }: Caller, expr: Expr): Callee[] {
    const variable = variableOf(body, expr);
    if (deferCallbacks && variable && this.callbacksOf(body).has(variable)) return [{ kind: 'callback' }];
    const sources = this.sources.ofExpr(body, expr);
    if (!sources) return [unknown(`calls ${quote(body, expr)}, which could be any function`).callee];
    const callees = sources.flatMap((source): Callee[] => {
      if (source.kind === 'literal') return [{ kind: 'body', body: source.body }];
      return source.kind === 'function' ? this.ofFunc(source.func, source.receiver, source.path) : [];
    });
    return [...new Map(callees.map((callee) => [callee.kind === 'body' ? callee.body : callee, callee])).values()];
  }

  private ofFunc(func: Func, receiver?: Type, path: Field[] = []): Callee[] {
    const operation = operationOf(func);
    if (operation && receiver) return [{ kind: 'lock', op: operation.op, target: targetOf(receiver, path) }];
    const { pkg } = func.site;
    const name = func.owner ? `${pkg.name}.${func.owner.name}.${func.name}` : `${pkg.name}.${func.name}`;
    const fact = factAbout(func);
    if (fact) return [{ kind: 'fact', fact, name }];
    if (pkg.module && pkg.unreadable.length > 0)
      return [unknown(`calls ${name}, whose package has a file that does not parse`).callee];
    return (func.variants ?? [func]).map((variant) =>
      variant.site.node.body
        ? { kind: 'body', body: this.bodies.ofFunc(variant) }
        : unknown(`calls ${name}, which has no Go body`).callee,
    );
  }

  /** The parameters that the body calls, ranges over or passes on, and never changes. */
  private callbacksOf(body: Body): Set<Variable> {
    return ensure(this.callbacks, body, () => {
      const candidates = new Set(
        parametersOf(body).params.filter(({ type }) => this.program.underlying(type).kind === 'signature'),
      );
      const used = new Set<Variable>();
      const func = functionOf(body);
      if (!func || candidates.size === 0) return used;
      walk(func, (node) => {
        const changed = node.kind === 'unary' && node.op === '&' ? [node.operand] : assignedBy(body, node);
        for (const variable of changed.map((expr) => variableOf(body, expr))) if (variable) candidates.delete(variable);
      });
      walkOwn(body, (node) => {
        const operands =
          node.kind === 'call' ? [node.callee, ...node.args] : node.kind === 'range' ? [node.operand] : [];
        for (const variable of operands.map((expr) => variableOf(body, unparen(expr)))) {
          if (variable && candidates.has(variable)) used.add(variable);
        }
      });
      return used;
    });
  }
}

function unknown(text: string): Invocation {
  return { callee: { kind: 'unknown', text } };
}

/** Types that share this have the same methods. A mutex is told apart by its origin. */
function identityOf(type: Type): unknown {
  const base = withoutPointer(type);
  return base.kind === 'named' ? (base.origin ?? base.decl) : base;
}
