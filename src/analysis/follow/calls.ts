// The functions that a call is certain to run, each as a frame. A call that could go elsewhere is not followed.

import type { Member } from '../../go/program.js';
import { canBuildTogether } from '../../go/project/file.js';
import type { Call, Expr } from '../../go/syntax.js';
import type { Func, Type, Variable } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import { functionOf, outermost, parametersOf, type Body } from '../code/bodies.js';
import { fullName, isInterface } from '../code/expressions.js';
import { formattedArguments } from './formatted.js';
import type { Frame, Value } from './frame.js';
import { isReassigned, isReference, type Code } from './paths.js';

/** These call the function that they are given before they return. */
const CALLS_BACK = /^(sort\.(Slice\w*|Search|Find)|(slices|maps|strings|bytes)\.\w+Func|sync\.Map\.Range)$/;

export function framesCalledAt(frame: Frame, call: Call): Frame[] {
  const target = frame.body.info.targetOf(call);
  if (target.kind === 'value') return callValue(frame.valueOf(call.callee), argumentValues(frame, call));
  if (target.kind !== 'function' && target.kind !== 'method') return [];
  const member = target.kind === 'method' ? target.member : undefined;
  const func = target.kind === 'function' ? target.func : member?.kind === 'method' ? member.func : undefined;

  const formatted = formattedArguments(frame.body, call).flatMap(({ argument, methods }) => {
    const value = frame.valueOf(argument);
    const name = value.relation && methods.find((method) => methodOf(frame, value, method));
    return name ? callMember(frame, value, methodOf(frame, value, name), []) : [];
  });
  if (func && isOpaque(frame, func)) {
    const callbacks = CALLS_BACK.test(fullName(func)) ? argumentValues(frame, call) : [];
    return [...formatted, ...callbacks.flatMap((value) => callValue(value, []))];
  }
  const args = argumentValues(frame, call);
  if (target.kind === 'function') return [...formatted, ...callFunc(frame, target.func, undefined, args)];
  return [...formatted, ...callMethod(frame, target.receiver, target.member, args)];
}

/** The standard library is read only when it is what is analysed. */
function isOpaque({ hold }: Frame, { site: { pkg } }: Func): boolean {
  return pkg.isStandard && (pkg !== hold.body.pkg || pkg.importPath === 'sync');
}

function argumentValues(frame: Frame, call: Call): Value[] {
  return frame.argumentsOf(call).map((argument) => frame.valueOf(argument));
}

function methodOf({ hold, body }: Frame, { type }: Value, name: string): Member | undefined {
  return type && hold.judge.survey.program.lookup(type, name, body.pkg);
}

function callMethod(frame: Frame, receiver: Expr, member: Member, args: Value[]): Frame[] {
  const value = frame.valueOf(receiver);
  const isDynamic = member.kind === 'abstractMethod' && member.path.length === 0;
  return callMember(frame, value, isDynamic ? methodOf(frame, value, member.name) : member, args);
}

function callMember(frame: Frame, { relation }: Value, member: Member | undefined, args: Value[]): Frame[] {
  if (member?.kind !== 'method' || isOpaque(frame, member.func)) return [];
  const embedded = member.path.map(({ variable }) => variable);
  return callFunc(frame, member.func, { relation: relation && frame.hold.advance(relation, embedded) }, args);
}

function callValue({ callable }: Value, args: Value[]): Frame[] {
  if (!callable) return [];
  const { frame } = callable;
  const expr = unparen(callable.expr);
  if (expr.kind === 'selector') {
    const member = frame.body.info.memberOf(expr);
    return member ? callMethod(frame, expr.operand, member, args) : [];
  }
  const literal = frame.hold.judge.survey.bodies.family(outermost(frame.body)).find(({ node }) => node === expr);
  return literal ? [frame.called(literal, new Map([...frame.values, ...bind(frame, literal, undefined, args)]))] : [];
}

/** One frame for each declaration that is built together with the caller. */
function callFunc(frame: Frame, func: Func, receiver: Value | undefined, args: Value[]): Frame[] {
  const { hold } = frame;
  const isGiven = [receiver, ...args].some((value) => value?.relation ?? value?.callable);
  const { root } = hold.path;
  if (!isGiven && (root.role !== 'global' || root.site.pkg !== func.site.pkg)) return [];
  const files = [frame.body.file, hold.body.file];
  return (func.variants ?? [func])
    .filter(({ site }) => !func.variants || files.every((file) => canBuildTogether(file, site.file)))
    .map((variant) => hold.judge.survey.bodies.ofFunc(variant))
    .map((body) => frame.called(body, bind(frame, body, receiver, args)));
}

function bind({ hold }: Frame, body: Body, receiver: Value | undefined, args: Value[]): Map<Variable, Value> {
  const { survey } = hold.judge;
  const declared = parametersOf(body);
  const values = new Map<Variable, Value>();
  const give = (variable: Variable | undefined, value: Value | undefined): void => {
    if (!variable || !value) return;
    // A copy of a struct is another place, and an index of the caller's means nothing to the callee.
    const isLost = value.relation?.kind === 'before' && value.relation.steps.some((step) => step.kind === 'element');
    const relation = !isLost && isReference(survey, variable.type) ? value.relation : undefined;
    const type = relation && isInterface(survey.program, variable.type) ? value.type : undefined;
    const { callable } = value;
    const constant = isChoice(survey, variable.type) || value.constant === 'nil' ? value.constant : undefined;
    if ((relation ?? constant ?? callable) !== undefined && !isReassigned(body, variable))
      values.set(variable, { relation, type, constant, callable });
  };
  give(declared.receiver, receiver);
  const isVariadic = functionOf(body)?.type.variadic;
  declared.params.slice(0, isVariadic ? -1 : undefined).forEach((param, i) => give(param, args[i]));
  return values;
}

/** Other constants, such as format strings, would only make frames differ that behave alike. */
function isChoice({ program }: Code, type: Type): boolean {
  return type.kind === 'basic' ? type.name === 'bool' : program.underlying(type).kind === 'basic';
}
