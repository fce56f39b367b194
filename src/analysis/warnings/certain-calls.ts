// Follows a value into the methods that are called on it, where there is no doubt which method runs.

import type { Call, Node } from '../../go/syntax.js';
import { parametersOf, qualifiedName, type Body } from '../code/bodies.js';
import { changedVariables } from '../code/expressions.js';
import type { Clue } from '../code/places.js';
import { walkStep, type FlowNode } from '../flow/graph.js';
import type { Judge } from '../judge.js';
import { accessPathOf, rootStep } from '../sections/access-path.js';

export const DEEPEST_CALL = 4;

export interface MethodCall {
  callee: Body;
  /** The path of the receiver in the caller, and in the callee. */
  outside: string[];
  inside: string[];
  clue: Clue;
}

/** What the flow nodes run there and then, so nothing that they defer or start. */
export function syntaxRunBy(nodes: Iterable<FlowNode>): Node[] {
  const found: Node[] = [];
  for (const { syntax } of nodes) {
    if (syntax && syntax.kind !== 'go' && syntax.kind !== 'defer') walkStep(syntax, (node) => found.push(node));
  }
  return found;
}

export function methodCallAt({ survey }: Judge, body: Body, call: Call): MethodCall | undefined {
  const target = body.info.targetOf(call);
  if (target.kind !== 'method' || target.member.kind !== 'method') return undefined;
  const { func, path } = target.member;
  if (func.variants || !func.pointerReceiver || (func.site.pkg.isStandard && !func.site.pkg.module)) return undefined;
  const callee = survey.bodies.ofFunc(func);
  const { receiver } = parametersOf(callee);
  const outside = accessPathOf(body, target.receiver, path);
  if (!receiver || !outside.pure || changedVariables(callee).has(receiver)) return undefined;
  const clue = { at: body, node: call, text: `calls ${qualifiedName(callee, body.pkg)}` };
  return { callee, outside: outside.steps, inside: [rootStep(receiver)], clue };
}
