// The values that a call hands to its callee.

import type { Call, Range } from '../../go/syntax.js';
import type { Invocation } from '../calls/invocations.js';
import { functionOf, parametersOf, type Body } from '../code/bodies.js';
import { UNKNOWN_TYPE } from '../code/expressions.js';
import { wholeOf, type Evaluator } from './evaluator.js';
import { localRegion, NO_VALUE, pointingTo, targetsOf, type Value } from './regions.js';

/** Everything that the call is given: its function or receiver, and its arguments. */
export function givenTo(evaluator: Evaluator, body: Body, node: Call | Range): Value[] {
  const exprs = node.kind === 'range' ? [node.operand] : [node.callee, ...node.args];
  return exprs.map((expr) => evaluator.value(body, expr));
}

/** For a callee with a body, the receiver and then each parameter. For a fact, its operands. */
export function operandsOf(
  evaluator: Evaluator,
  body: Body,
  node: Call | Range,
  { callee, receiver, via, args }: Invocation,
): Value[] {
  const anything = (): Value => evaluator.opaque(givenTo(evaluator, body, node));
  const first = receiver ? evaluator.receiver(body, receiver) : via ? anything() : NO_VALUE;
  const values = args?.map((argument) => evaluator.value(body, argument));
  const spreadsTuple = args?.some((argument) => body.info.typeOf(argument).kind === 'tuple');
  if (callee.kind !== 'body') {
    if (values && !spreadsTuple && !via) return receiver ? [first, ...values] : values;
    // Which operand is which is not known: a function value may be a method value or a method expression.
    const count = callee.kind === 'fact' ? callee.func.signature.params.length + 1 : 1;
    return Array.from({ length: count }, (_, i) => (i === 0 && receiver ? first : anything()));
  }

  const { params } = parametersOf(callee.body);
  const packs = functionOf(callee.body)?.type.variadic === true && node.kind === 'call' && !node.spread;
  const linesUp = values && !spreadsTuple && (packs ? !via : values.length === params.length);
  if (!linesUp) return [first, ...params.map(anything)];
  if (!packs) return [first, ...values];
  const packed = wholeOf([localRegion(node, 'variadic')]);
  evaluator.assign(packed, UNKNOWN_TYPE, pointingTo(targetsOf(...values.slice(params.length - 1))));
  return [first, ...values.slice(0, params.length - 1), pointingTo(packed.regions)];
}
