// Calls, and the instantiation of generic functions.

import type { Call, Expr } from '../syntax.js';
import type { Signature, Type } from '../types.js';
import { unparen } from '../walk.js';
import { builtinResult } from './builtins.js';
import { TypeChecker } from './check-types.js';
import { DeclaredFunc, type TypeParameter } from './entities.js';
import { Inference } from './inference.js';
import { variations } from './lazy.js';
import { namesType, notedEntity, notedMember, notedType, withoutTypeArguments } from './meanings.js';
import { substituteSignature } from './substitute.js';
import { NO_VALUE, UNKNOWN } from './universe.js';

/** An expression that names a generic function, with the type arguments that it spells out. */
interface Generic {
  expr: Expr;
  signature: Signature;
  params: TypeParameter[];
  explicit: Type[];
}

function parameterAt({ params, variadic }: Signature, index: number, spread: boolean): Type {
  const last = params.at(-1);
  return variadic && !spread && index >= params.length - 1 && last?.kind === 'slice'
    ? last.element
    : (params[index] ?? UNKNOWN);
}

function resultOf({ results }: Signature): Type {
  return results.length > 1 ? { kind: 'tuple', types: results } : (results[0] ?? NO_VALUE);
}

export abstract class CallChecker extends TypeChecker {
  /** Checks a value that goes to a place of type `target`, which may tell a generic function its type arguments. */
  value(expr: Expr, target: Type | undefined): Type {
    const type = this.expr(expr, target);
    const generic = target && type.kind === 'signature' ? this.genericOf(expr) : undefined;
    return generic ? this.instantiateFor(generic, target) : type;
  }

  protected call(call: Call): Type {
    const { count } = variations;
    const calleeType = this.expr(call.callee);
    const entity = notedEntity(unparen(call.callee));
    if (entity?.kind === 'builtin') return this.builtin(entity.name, call);
    const isConversion = namesType(call.callee);
    const signature = isConversion ? UNKNOWN : this.underlying(calleeType);
    const generic = signature.kind === 'signature' ? this.genericOf(call.callee) : undefined;
    if (generic) return resultOf(this.inferCall(generic, call));
    const afterCallee = variations.count;
    for (let index = 0; index < call.args.length; index++) {
      const arg = call.args[index];
      if (arg && isConversion) this.value(arg, calleeType);
      else if (arg)
        this.value(arg, signature.kind === 'signature' ? parameterAt(signature, index, call.spread) : undefined);
    }
    variations.count = afterCallee;
    if (signature.kind !== 'signature') return isConversion ? calleeType : UNKNOWN;
    if (signature.results.length === 0) variations.count = count;
    return resultOf(signature);
  }

  private builtin(name: string, call: Call): Type {
    const { count } = variations;
    const type = builtinResult(name, this.argumentTypes(call), (operand) => this.underlying(operand));
    if (name === 'len' || name === 'cap' || name === 'copy') variations.count = count;
    return type;
  }

  private argumentTypes({ args }: Call): Type[] {
    const types: Type[] = [];
    for (const arg of args) types.push(this.expr(arg));
    return types.length === 1 && types[0]?.kind === 'tuple' ? types[0].types : types;
  }

  protected genericOf(expr: Expr): Generic | undefined {
    const func = notedEntity(withoutTypeArguments(expr));
    if (!(func instanceof DeclaredFunc) || func.site.node.typeParams.length === 0) return undefined;
    const inner = unparen(expr);
    const explicit = inner.kind === 'index' ? inner.indices.map((index) => notedType(index, this.scope)) : [];
    const signature = this.methodSignatureOf(withoutTypeArguments(expr)) ?? func.signature;
    return { expr, signature, params: func.header.get().typeParams, explicit };
  }

  /** With the receiver's type arguments put in, but not the method's own. */
  private methodSignatureOf(name: Expr): Signature | undefined {
    const member = name.kind === 'selector' ? notedMember(name) : undefined;
    if (name.kind !== 'selector' || member?.kind !== 'method') return undefined;
    const { signature } = member;
    if (!namesType(name.operand)) return signature;
    return { ...signature, params: [notedType(name.operand, this.scope), ...signature.params] };
  }

  protected instantiateFor(generic: Generic, target: Type | undefined): Signature {
    const inference = new Inference(generic.params, generic.explicit, this.file);
    if (target) inference.assign(generic.signature, target);
    return this.instantiate(generic, inference.result());
  }

  private instantiate({ expr, signature, params }: Generic, args: Type[]): Signature {
    const instance = substituteSignature(signature, params, args);
    for (let inner = expr; ; inner = inner.operand) {
      if (inner.kind === 'ident') this.scope.identTypes.set(inner, instance);
      else if (inner.kind !== 'literal') inner.meaning = instance;
      if (inner.kind !== 'paren' && inner.kind !== 'index') break;
    }
    this.scope.typeArguments.set(withoutTypeArguments(expr), args);
    return instance;
  }

  private inferCall(callee: Generic, call: Call): Signature {
    const inference = new Inference(callee.params, callee.explicit, this.file);
    const genericArgs: { generic: Generic; pattern: Type }[] = [];
    for (const [index, type] of this.argumentTypes(call).entries()) {
      const pattern = parameterAt(callee.signature, index, call.spread);
      const arg = call.args[index];
      const generic = arg && type.kind === 'signature' ? this.genericOf(arg) : undefined;
      if (generic) genericArgs.push({ generic, pattern });
      else inference.assign(pattern, type);
    }
    // A generic function that is passed learns from the callee, and the callee from it. Constants come last.
    for (const withConstants of genericArgs.length > 0 ? [false, false, true] : []) {
      inference.propagate();
      if (withConstants) inference.applyConstants();
      for (const { generic, pattern } of genericArgs)
        inference.suggest(pattern, this.instantiateFor(generic, inference.apply(pattern)));
    }
    const signature = this.instantiate(callee, inference.result());
    for (const { generic, pattern } of genericArgs) this.instantiateFor(generic, inference.apply(pattern));
    return signature;
  }
}
