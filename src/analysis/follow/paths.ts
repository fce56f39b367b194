// Names a place by the way to it from a variable. It looks through locals that are assigned once and through plain
// getters, so `s := c.store; s.mu` and `c.Store().mu` are both `c.store.mu`.

import type { Call, Expr, Node } from '../../go/syntax.js';
import type { Field, Type, Variable } from '../../go/types.js';
import { walk } from '../../go/walk.js';
import { outermost, parametersOf, type Body } from '../code/bodies.js';
import { holderOf, variableOf } from '../code/expressions.js';
import { sourceOf } from '../code/places.js';
import type { Survey } from '../survey.js';

/** An entry of a map, slice or array. */
export interface Element {
  kind: 'element';
  /** Within one call of a function, equal names are one entry. */
  name: string;
  /** It is picked from a slice or an array by an index, as a goroutine picks its own shard. */
  isSlot: boolean;
}

export type PathStep = Variable | Element;

export interface Path {
  root: Variable;
  steps: PathStep[];
}

export type Code = Pick<Survey, 'program' | 'bodies'>;

interface Locals {
  /** What a local is declared with. For the value of a range loop, what the loop ranges over. */
  definitions: Map<Variable, { value: Expr; isRanged: boolean }>;
  /** Variables and fields that the function assigns after their declaration. */
  reassigned: Set<Variable | undefined>;
}

const MOST_ALIASES = 8;
const localsByBody = new WeakMap<Body, Locals>();

function localsOf(inner: Body): Locals {
  const body = outermost(inner);
  const known = localsByBody.get(body);
  if (known) return known;
  const locals: Locals = { definitions: new Map(), reassigned: new Set() };
  const assign = (target: Expr, value: Expr | undefined, isRanged: boolean = false): void => {
    const variable = holderOf(body, target);
    if (variable?.site.node === target) {
      if (value) locals.definitions.set(variable, { value, isRanged });
    } else if (variable?.role === 'field' || variable === variableOf(body, target)) locals.reassigned.add(variable);
  };
  walk(body.node, (node: Node) => {
    if (node.kind === 'assign') node.left.forEach((target, i) => assign(target, node.right[i]));
    else if (node.kind === 'var') node.names.forEach((name, i) => assign(name, node.values[i]));
    else if (node.kind === 'range') node.left.forEach((name, i) => assign(name, i ? node.operand : undefined, true));
    else if (node.kind === 'incDec') assign(node.operand, undefined);
    else if (node.kind === 'unary' && node.op === '&' && node.operand.kind === 'ident') assign(node.operand, undefined);
  });
  localsByBody.set(body, locals);
  return locals;
}

export function isReassigned(body: Body, variable: Variable): boolean {
  return localsOf(body).reassigned.has(variable);
}

/** The expression that a local stands for, if nothing else is ever assigned to it. */
export function definitionOf(body: Body, variable: Variable | undefined): Expr | undefined {
  const definition = variable?.role === 'local' ? localsOf(body).definitions.get(variable) : undefined;
  return variable && definition && !definition.isRanged && !isReassigned(body, variable) ? definition.value : undefined;
}

/** Whether a copy of such a value still leads to the same memory. */
export function isReference({ program }: Code, type: Type): boolean {
  return ['pointer', 'map', 'slice', 'interface'].includes(program.underlying(type).kind);
}

export function isEmbedded(step: PathStep | undefined): boolean {
  return step?.kind === 'variable' && step.role === 'field' && 'names' in step.site.node;
}

export function isSameStep(a: PathStep | undefined, b: PathStep | undefined): boolean {
  return a === b || (a?.kind === 'element' && b?.kind === 'element' && a.name === b.name);
}

/** @param embedded the fields that a method call on the expression goes through */
export function pathOf(code: Code, body: Body, expr: Expr, embedded: Field[] = []): Path | undefined {
  return extended(resolve(code, body, expr, 0), variablesOf(embedded));
}

function variablesOf(fields: Field[]): Variable[] {
  return fields.map(({ variable }) => variable);
}

function extended(path: Path | undefined, steps: PathStep[]): Path | undefined {
  return path && steps.length > 0 ? { root: path.root, steps: [...path.steps, ...steps] } : path;
}

function resolve(code: Code, body: Body, expr: Expr, depth: number): Path | undefined {
  switch (expr.kind) {
    case 'paren':
    case 'star':
    case 'slice':
    case 'assertion':
      return resolve(code, body, expr.operand, depth);
    case 'unary':
      return expr.op === '&' ? resolve(code, body, expr.operand, depth) : undefined;
    case 'index': {
      const isSlot = code.program.underlying(body.info.typeOf(expr.operand)).kind !== 'map';
      return extended(resolve(code, body, expr.operand, depth), [{ kind: 'element', name: keyOf(body, expr), isSlot }]);
    }
    case 'call':
      return depth < MOST_ALIASES ? resolveCall(code, body, expr, depth + 1) : undefined;
    case 'selector':
    case 'ident': {
      const member = expr.kind === 'selector' ? body.info.memberOf(expr) : undefined;
      if (expr.kind === 'selector' && member) {
        const fields = member.kind === 'field' ? variablesOf([...member.path, member.field]) : undefined;
        return fields && extended(resolve(code, body, expr.operand, depth), fields);
      }
      const root = variableOf(body, expr);
      return root && ((depth < MOST_ALIASES && resolveAlias(code, body, root, depth + 1)) || { root, steps: [] });
    }
    default:
      return undefined;
  }
}

/** An index that may change makes each mention an entry of its own. */
function keyOf(body: Body, { indices: [index], start }: Extract<Expr, { kind: 'index' }>): string {
  const variable = index?.kind === 'ident' ? variableOf(body, index) : undefined;
  if (variable && !isReassigned(body, variable)) return `@${variable.site.node.start}`;
  return index?.kind === 'literal' ? sourceOf(body, index) : `#${start}`;
}

function resolveAlias(code: Code, body: Body, variable: Variable, depth: number): Path | undefined {
  if (variable.role !== 'local' || !isReference(code, variable.type)) return undefined;
  const { definitions, reassigned } = localsOf(body);
  const definition = definitions.get(variable);
  const path = definition && !reassigned.has(variable) ? resolve(code, body, definition.value, depth) : undefined;
  if (!path || [path.root, ...path.steps].some((step) => step.kind === 'variable' && reassigned.has(step)))
    return undefined;
  if (!definition?.isRanged) return path;
  const { kind } = code.program.underlying(body.info.typeOf(definition.value));
  const each: Element = { kind: 'element', name: `@${variable.site.node.start}`, isSlot: false };
  return kind === 'signature' ? undefined : extended(path, [each]);
}

/** A conversion, or a method whose whole body is `return r.field`. */
function resolveCall(code: Code, body: Body, call: Call, depth: number): Path | undefined {
  const target = body.info.targetOf(call);
  if (target.kind === 'conversion') return call.args[0] && resolve(code, body, call.args[0], depth);
  if (target.kind !== 'method' || target.member.kind !== 'method' || target.args.length > 0) return undefined;
  const { func, path } = target.member;
  const [type] = func.signature.results;
  if (func.variants || !func.site.pkg.module || !type || !isReference(code, type)) return undefined;
  const [only, ...others] = func.site.node.body?.statements ?? [];
  const [result] = only?.kind === 'return' && others.length === 0 ? only.results : [];
  const getter = code.bodies.ofFunc(func);
  const returned = result && resolve(code, getter, result, depth);
  if (!returned || returned.root !== parametersOf(getter).receiver) return undefined;
  if (returned.steps.some((step) => step.kind === 'element')) return undefined;
  return extended(resolve(code, body, target.receiver, depth), [...variablesOf(path), ...returned.steps]);
}
