// Lines up a call's receiver and arguments with the parameters of the function that it names.

import type { Call, Expr } from '../../go/syntax.js';
import type { Field, Variable } from '../../go/types.js';
import { functionOf, parametersOf, type Body } from '../code/bodies.js';
import { staticCallee } from '../code/expressions.js';
import type { Judge } from '../judge.js';

export interface Operand {
  parameter: Variable;
  expr: Expr;
  /** The embedded fields between a receiver and its method. */
  embedded: Field[];
}

/** The one body that the call runs, if it names a function of the user's. */
export function namedCallee({ survey }: Judge, body: Body, call: Call): Body | undefined {
  const func = staticCallee(body, call);
  return func?.site.pkg.module && !func.variants && func.site.node.body ? survey.bodies.ofFunc(func) : undefined;
}

/** It leaves out variadic arguments, and those of `f(g())`. */
export function operandsOf(body: Body, call: Call, callee: Body): Operand[] {
  const target = body.info.targetOf(call);
  const { receiver, params } = parametersOf(callee);
  const args = target.kind === 'method' ? target.args : call.args;
  const fixed = functionOf(callee)?.type.variadic ? params.slice(0, -1) : params;
  const operands = fixed.flatMap((parameter, i): Operand[] => {
    const expr = args[i];
    return expr && body.info.typeOf(expr).kind !== 'tuple' ? [{ parameter, expr, embedded: [] }] : [];
  });
  if (target.kind !== 'method' || !receiver) return operands;
  return [{ parameter: receiver, expr: target.receiver, embedded: target.member.path }, ...operands];
}
