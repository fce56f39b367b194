// The call graph, one call at a time: everything that may run because of a call or a range over a function.

import type { CallTarget, Program } from '../../go/program.js';
import type { Call, Expr, Range } from '../../go/syntax.js';
import type { Field, Func, Type } from '../../go/types.js';
import { functionOf, parametersOf, type Body } from '../code/bodies.js';
import { isInterface, underlyingOf, variableOf } from '../code/expressions.js';
import { lockCallOf } from '../code/lock-calls.js';
import { quote } from '../code/places.js';
import { dependsOnPlatform } from '../code/platforms.js';
import { unknownCallee, type Callee, type Callees } from './callees.js';
import type { Fact } from './fact-table.js';
import { freshIteratorAt, withoutReversal } from './facts.js';
import { formattingMethodsOf, hasPlainParts, printedAmong } from './formatting.js';
import { libraryStateUsedBy } from './library-state.js';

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
  /** It is a callback, and the function that it is given to calls it in an open loop. */
  mayBeAwaited?: boolean;
}

/** Where a question is asked. With `deferCallbacks`, calls of the body's own parameters are left to its callers. */
export interface Caller {
  body: Body;
  deferCallbacks: boolean;
}

type Method = Extract<CallTarget, { kind: 'method' }>['member'];

export class CallResolver {
  constructor(
    private readonly program: Program,
    private readonly callees: Callees,
  ) {}

  invocationsAt(caller: Caller, node: Call | Range): Invocation[] {
    if (node.kind === 'range') return this.ofRange(caller, node);
    const { body } = caller;
    const target = body.info.targetOf(node);
    const runsNoCode = target.kind === 'builtin' || target.kind === 'conversion';
    if (runsNoCode && !dependsOnPlatform(body, node.callee)) return [];
    const privately = libraryStateUsedBy(this.program, body, node);
    if (privately) return [{ callee: privately, args: [] }];
    const direct = this.directly(caller, node, target);
    if (direct.length === 0)
      return [{ ...unknown(`calls ${quote(body, node.callee)}, for which no callee was found`), args: node.args }];
    return [...direct, ...direct.flatMap((invocation) => this.indirectly(caller, node, invocation))];
  }

  /** The loop's body is an iterator's only argument, and is already part of the caller. */
  private ofRange(caller: Caller, { operand }: Range): Invocation[] {
    const { body } = caller;
    const { kind } = underlyingOf(this.program, body, operand);
    if (kind === 'signature' && !dependsOnPlatform(body, operand))
      return this.ofValue(caller, operand).map((callee) => ({ callee, via: operand }));
    const mayBeIterator = kind === 'unknown' || dependsOnPlatform(body, operand);
    return mayBeIterator ? [unknown(`ranges over ${quote(body, operand)}, whose type is not known`)] : [];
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
        return this.callees.ofFunc(target.func).map((callee) => ({ callee, args }));
      case 'method':
        return this.ofMethod(body, target.receiver, target.member).map((invocation) => ({
          ...invocation,
          args: target.args,
        }));
      case 'value':
        return this.ofValue(caller, call.callee).map((callee) => ({ callee, via: call.callee, args }));
      case 'cgo':
        return [{ callee: { kind: 'cgo', text: `calls ${name()} through cgo` }, args }];
      case 'unknown':
      case 'builtin':
      case 'conversion':
        return [{ ...unknown(`calls ${name()}, which cannot be resolved`), args }];
    }
  }

  /** What the callee runs in its turn on the caller's account: function arguments, and methods of its operands. */
  private indirectly(caller: Caller, call: Call, { callee, args = [], via }: Invocation): Invocation[] {
    const { body } = caller;
    if (callee.kind !== 'body') {
      const functions = args.filter((argument) => this.isFunction(body.info.typeOf(argument)));
      const isUnclear = (argument: Expr): boolean =>
        ['tuple', 'unknown'].includes(body.info.typeOf(argument).kind) || dependsOnPlatform(body, argument);
      const takesFunction = callee.kind === 'callback' || (callee.kind === 'fact' && this.takesFunction(callee.func));
      if (takesFunction && args.some(isUnclear)) return [notFollowed(body, call)];
      const methods = callee.kind === 'fact' ? this.onBehalfOfFact(body, callee.fact, args) : [];
      return [...functions.flatMap((argument) => this.asCallback(caller, argument)), ...methods];
    }
    const called = this.callees.callbacksOf(callee.body);
    if (called.size === 0) return [];
    // Arguments do not line up with parameters in f(g()), nor in a call of a method expression.
    const { params } = parametersOf(callee.body);
    const linesUp = via
      ? args.length === params.length && !functionOf(callee.body)?.type.variadic
      : !args.some((argument) => body.info.typeOf(argument).kind === 'tuple');
    if (!linesUp) return [notFollowed(body, call)];
    const mayBeAwaited = this.callees.awaitsCallback(callee.body);
    return args.flatMap((argument, i) => {
      const param = params[i];
      if (!param || !called.has(param)) return [];
      return this.asCallback(caller, argument, this.isIterator(param.type)).map((each) => ({ ...each, mayBeAwaited }));
    });
  }

  /** With `chargesYield`, the code that calls the argument is charged with the function that it passes to it. */
  private asCallback(caller: Caller, argument: Expr, chargesYield = false): Invocation[] {
    if (caller.body.info.typeOf(argument).kind === 'nil') return [];
    const callees = this.ofValue(caller, argument);
    if (chargesYield) return callees.map((callee) => ({ callee, via: argument }));
    // Whoever passed this iterator counts on being charged with its yield.
    const isGivenIterator = callees[0]?.kind === 'callback' && this.isIterator(caller.body.info.typeOf(argument));
    if (isGivenIterator)
      return [unknown(`hands on ${quote(caller.body, argument)}, which calls a function that it is given`)];
    return callees.map((callee) => ({ callee: this.withUnseenArguments(callee), via: argument }));
  }

  private isIterator(type: Type): boolean {
    return type.kind === 'named' && type.decl.site?.pkg.importPath === 'iter';
  }

  /** Nobody is charged with the functions that are passed to a callback, so one that takes any is not understood. */
  private withUnseenArguments(callee: Callee): Callee {
    if (callee.kind === 'body' && this.callees.callbacksOf(callee.body).size > 0) {
      return unknownCallee(`hands on ${callee.body.name}, which calls a function that it is given`);
    }
    const needsOperands =
      callee.kind === 'fact' && (callee.fact.calls ?? callee.fact.formats ?? this.takesFunction(callee.func));
    return needsOperands ? unknownCallee(`hands on ${callee.name}, which calls code that it is given`) : callee;
  }

  private isFunction(type: Type): boolean {
    return this.program.underlying(type).kind === 'signature';
  }

  private takesFunction({ signature }: Func): boolean {
    return signature.params.some((type) => this.isFunction(type));
  }

  private onBehalfOfFact(body: Body, { calls = [], formats, hasFormat }: Fact, args: Expr[]): Invocation[] {
    const [first, ...rest] = args;
    if (!first) return [];
    const methods = formats === 'output' ? ['Write'] : calls;
    const printed = formats ? printedAmong(body, formats === 'output' ? rest : args, hasFormat) : [];
    return [
      ...methods.flatMap((name) => this.ofMethodNamed(body, withoutReversal(body, first), name)),
      ...printed.flatMap((value) => this.ofPrinting(body, value)),
    ];
  }

  private ofPrinting(body: Body, value: Expr): Invocation[] {
    const { program } = this;
    const type = body.info.typeOf(value);
    const isPlain = (each: Type): boolean =>
      program.onEveryPlatform(() => hasPlainParts(program, each, body.pkg)) === true;
    const held = isInterface(program, type) ? this.callees.dynamicTypesOf(body, value) : undefined;
    if (held?.every(isPlain)) return held.flatMap((each) => this.ofPrintingHeld(body, value, each));
    const methods = formattingMethodsOf(program, type, body.pkg).flatMap((name) =>
      this.ofMethodNamed(body, value, name),
    );
    return isPlain(type) && !dependsOnPlatform(body, value)
      ? methods
      : [...methods, unknown(`formats ${quote(body, value)}, which may call any String or Error method`)];
  }

  /** For an interface value that holds this type. A type with plain parts embeds no interface, so its methods are concrete. */
  private ofPrintingHeld(body: Body, expr: Expr, type: Type): Invocation[] {
    return formattingMethodsOf(this.program, type, body.pkg)
      .flatMap(
        (name) =>
          this.callees.ofConcreteMethod(type, name, body.pkg) ??
          unknownCallee(`formats ${quote(body, expr)}, whose ${name} method is not known`),
      )
      .map((callee) => ({ callee, receiver: { expr, byPointer: false } }));
  }

  private ofMethodNamed(body: Body, receiver: Expr, name: string): Invocation[] {
    const type = body.info.typeOf(receiver);
    const member = this.program.lookup(type, name, body.pkg);
    const varies = dependsOnPlatform(body, receiver) || this.program.lookupVaries(type, name, body.pkg);
    if (!member || member.kind === 'field' || varies) {
      return [unknown(`calls method ${name} of ${quote(body, receiver)}, which cannot be resolved`)];
    }
    return this.ofMethod(body, receiver, member).map((found) => ({
      ...found,
      callee: this.withUnseenArguments(found.callee),
    }));
  }

  private ofMethod(body: Body, expr: Expr, member: Method): Invocation[] {
    const { path } = member;
    if (member.kind === 'abstractMethod') {
      const receiver = { expr, byPointer: false };
      return this.callees.ofAbstractMethod(body, expr, path, member.name).map((callee) => ({ callee, receiver }));
    }
    const receiver = { expr, path, byPointer: member.func.pointerReceiver };
    return this.callees.ofFunc(member.func, body.info.typeOf(expr), path).map((callee) => ({ callee, receiver }));
  }

  private ofValue({ body, deferCallbacks }: Caller, expr: Expr): Callee[] {
    const iterator = freshIteratorAt(body, expr);
    if (iterator) return [{ kind: 'fact', fact: {}, name: quote(body, expr), func: iterator }];
    const variable = variableOf(body, expr);
    const isOwnCallback = deferCallbacks && variable && this.callees.callbacksOf(body).has(variable);
    return isOwnCallback ? [{ kind: 'callback' }] : this.callees.ofValue(body, expr);
  }
}

function unknown(text: string): Invocation {
  return { callee: unknownCallee(text) };
}

function notFollowed(body: Body, call: Call): Invocation {
  return unknown(`may pass a function to ${quote(body, call.callee)} in a way that is not followed`);
}
