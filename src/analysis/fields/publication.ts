// Whether an access happens before any other goroutine can reach the memory: in a literal, on a value that its
// function has just made and not yet handed on, or in a helper that is only ever given such values.

import type { Call, Expr } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import { declares, parametersOf, walkOwn, type Body } from '../code/bodies.js';
import { builtinOf, underlyingOf, variableOf, withoutAddress } from '../code/expressions.js';
import { lockCallOf } from '../code/lock-calls.js';
import type { FlowNode } from '../flow/graph.js';
import type { Judge } from '../judge.js';
import {
  accessAt,
  followsPointer,
  isPartOf,
  isZeroDeclaration,
  valueStoredBy,
  type Access,
  type AccessKind,
} from './accesses.js';
import { isAssignedOnce, isLocal, localAccessesTo } from './locals.js';
import { callersOf, parentsOf, type Mention } from './mentions.js';
import { namedCallee, operandsOf } from './operands.js';
import { graphOf, stepAt, stepsAfter } from './steps.js';

/** How many helpers and constructors are followed. It also ends recursion, with a no. */
const DEEPEST_CALL = 4;

export function isBeforePublication(judge: Judge, { body, node, kind }: Mention & { kind?: AccessKind }): boolean {
  if (kind === 'init') return true;
  const root = rootOf(judge, body, node);
  const variable = root && variableOf(body, root);
  if (!root || !variable) return false;
  if (variable.role === 'global') return isPlainInit(judge, body);
  return isUnpublished(judge, body, root, 0);
}

/** The variable that holds the place, or points straight at the struct that does. */
function rootOf(judge: Judge, body: Body, place: Expr): Expr | undefined {
  let inner = place;
  while ('operand' in inner && isPartOf(judge, body, inner, inner.operand)) inner = inner.operand;
  if (inner.kind === 'ident') return inner;
  if (inner.kind !== 'selector' && inner.kind !== 'star') return undefined;
  const member = inner.kind === 'selector' ? body.info.memberOf(inner) : undefined;
  const pointer = unparen(inner.operand);
  const variable = pointer.kind === 'ident' ? variableOf(body, pointer) : undefined;
  return variable && isLocal(variable) && !followsPointer(member?.path ?? []) ? pointer : undefined;
}

/** An `init` that takes no lock. If a goroutine is running already, what it writes was a race before any patch. */
function isPlainInit({ survey }: Judge, body: Body): boolean {
  const { node } = body;
  return node.kind === 'funcDecl' && !node.receiver && node.name.name === 'init' && !survey.lockCalls.has(body);
}

/** Whether the local variable's struct is still private where `name` stands. That use itself may hand it on. */
function isUnpublished(judge: Judge, body: Body, name: Expr, depth: number): boolean {
  const variable = variableOf(body, name);
  const [step, entry] = [stepAt(judge, body, name), graphOf(judge, body)?.entry];
  if (!variable || !step || !entry || !declares(body, variable) || depth > DEEPEST_CALL) return false;
  const accesses = localAccessesTo(judge, body, variable);
  const isPointer = judge.survey.program.underlying(variable.type).kind === 'pointer';
  if (isPointer && !isPrivatePointer(body, variable, accesses)) return false;

  // From an exposing step on, others may know the struct, until a renewing step puts a new one in the variable.
  const [exposing, renewing] = [new Set<FlowNode>(), new Set<FlowNode>()];
  for (const access of accesses) {
    const at = stepAt(judge, body, access.node);
    const isAssigned = access.body === body && (access.kind === 'init' || (isPointer && access.kind === 'store'));
    const renews = isAssigned && (isPointer ? assignsNew(judge, access, depth) : at?.syntax?.kind !== 'range');
    const exposes = isAssigned ? isPointer && !renews : handsOn(judge, access, isPointer, body, depth);
    if (exposes && (!at || (at === step && access.node !== name))) return false;
    if (at && exposes) exposing.add(at);
    // A closure sees what is assigned later, but a declaration makes a new variable each time round a loop.
    if (at && renews && (access.kind === 'init' || accesses.every((each) => each.body === body))) renewing.add(at);
  }
  const starts = isPointer && variable.role === 'param' ? [...exposing, entry] : [...exposing];
  const isExposed = (from: FlowNode[]): boolean =>
    stepsAfter(from, (at) => exposing.has(at) || !renewing.has(at)).has(step);
  if (!isExposed(starts)) return true;
  const callers = starts.includes(entry) && !isExposed([...exposing]) ? callersOf(judge, body) : undefined;
  return callers?.every((site) => passesUnpublished(judge, site.body, site.call, body, variable, depth)) ?? false;
}

/** Whether only its own function's assignments set it. The variable of a type switch is declared by none. */
function isPrivatePointer(body: Body, { role }: Variable, accesses: Access[]): boolean {
  const isOwn = (access: Access): boolean =>
    access.kind === 'load' || (access.kind !== 'address' && access.body === body);
  return accesses.every(isOwn) && (role !== 'local' || accesses.some(({ kind }) => kind === 'init'));
}

function assignsNew(judge: Judge, access: Access, depth: number): boolean {
  const [statement] = access.parents;
  if (statement?.kind === 'assign' && statement.left.length > statement.right.length)
    return isNew(judge, access.body, statement.right[0], statement.left.indexOf(access.place), depth);
  return isZeroDeclaration(access) || isNew(judge, access.body, valueStoredBy(access), 0, depth);
}

function passesUnpublished(judge: Judge, body: Body, call: Call, callee: Body, to: Variable, depth: number): boolean {
  const operand = operandsOf(body, call, callee).find(({ parameter }) => parameter === to);
  if (!operand || followsPointer(operand.embedded) || runsLater(body, call)) return false;
  const given = withoutAddress(operand.expr);
  const isPointerField = given.kind !== 'ident' && given === unparen(operand.expr) && !isStruct(judge, body, given);
  const root = isPointerField ? undefined : rootOf(judge, body, given);
  return root !== undefined && isUnpublished(judge, body, root, depth + 1);
}

function isStruct({ survey }: Judge, body: Body, expr: Expr): boolean {
  return underlyingOf(survey.program, body, expr).kind === 'struct';
}

function runsLater(body: Body, call: Call): boolean {
  const [parent] = parentsOf(body, call);
  return parent?.kind === 'go' || parent?.kind === 'defer';
}

/** Whether result number `index` of the expression is nil, or points to memory that nothing else does. */
function isNew(judge: Judge, body: Body, value: Expr | undefined, index: number, depth: number): boolean {
  if (!value) return false;
  const expr = unparen(value);
  if (body.info.typeOf(expr).kind === 'nil' || (expr.kind === 'unary' && withoutAddress(expr).kind === 'composite'))
    return true;
  if (expr.kind !== 'call') return false;
  const callee = namedCallee(judge, body, expr);
  return callee ? returnsNew(judge, callee, index, depth + 1) : builtinOf(body, expr) === 'new';
}

function returnsNew(judge: Judge, body: Body, index: number, depth: number): boolean {
  const { results } = parametersOf(body);
  const result = results[index];
  // A deferred call could publish a named result.
  if (depth > DEEPEST_CALL || !result || localAccessesTo(judge, body, result).length > 0) return false;
  let all = true;
  walkOwn(body, (node) => {
    if (node.kind !== 'return' || !all) return;
    const value = node.results.length === results.length ? node.results[index] : undefined;
    const name = value && withoutAddress(value);
    const isOwn = name?.kind === 'ident' && variableOf(body, name)?.role === 'local';
    all = isOwn ? isUnpublished(judge, body, name, depth) : isNew(judge, body, value, 0, depth);
  });
  return all;
}

/** Whether this use of a struct, or of a pointer to one, may let other code keep a way to it. */
function handsOn(judge: Judge, access: Access, isPointer: boolean, home: Body, depth: number): boolean {
  if (access.body !== home) return true;
  const { body } = access;
  const [parent] = access.parents;
  let use = access;
  if (isPointer) {
    if (access.kind !== 'load' || parent?.kind === 'binary') return false;
    const member = parent?.kind === 'selector' ? body.info.memberOf(parent) : undefined;
    if (member && followsPointer(member.path)) return false;
    if (parent?.kind === 'star' || (parent?.kind === 'selector' && member?.kind === 'field'))
      use = accessAt(judge, body, parent, access.parents.slice(1));
    else return !isLent(judge, access, depth);
  }
  return use.kind === 'address' && !isLibraryField(use) && !isLent(judge, use, depth);
}

/** A pointer to a mutex, a buffer or the like leads to none of the user's fields. */
function isLibraryField({ body, place }: Access): boolean {
  const type = body.info.typeOf(place);
  return (
    type.kind === 'named' &&
    type.args.length === 0 &&
    type.decl.site?.pkg.isStandard === true &&
    !type.decl.site.pkg.module
  );
}

/** Whether the place goes to a function that keeps no way to it. */
function isLent(judge: Judge, { body, place, parents }: Access, depth: number): boolean {
  const call = parents.find((parent) => parent.kind === 'call');
  if (!call || depth >= DEEPEST_CALL || runsLater(body, call)) return false;
  if (lockCallOf(body, call)?.receiver === place) return true;
  const callee = namedCallee(judge, body, call);
  const operand = callee && operandsOf(body, call, callee).find(({ expr }) => withoutAddress(expr) === unparen(place));
  if (!callee || !operand || judge.survey.program.underlying(operand.parameter.type).kind !== 'pointer') return false;
  const { parameter } = operand;
  return (
    isAssignedOnce(judge, callee, parameter) &&
    !localAccessesTo(judge, callee, parameter).some((access) => handsOn(judge, access, true, callee, depth + 1))
  );
}
