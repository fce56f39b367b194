// Whether a copy could panic. One that cannot has no need of the deferred unlock that its original has.

import type { Program } from '../../go/program.js';
import type { Expr, Node, Switch } from '../../go/syntax.js';
import type { Type } from '../../go/types.js';
import type { Body } from '../code/bodies.js';
import { builtinOf, fullName, staticCallee } from '../code/expressions.js';
import { dependsOnPlatform } from '../code/platforms.js';
import { nodesIn } from '../proofs/code.js';
import { accessPathOf, stepsAfter } from '../sections/access-path.js';

export interface PanicContext {
  program: Program;
  body: Body;
  /** The way to the mutex. Taking the lock has shown that no pointer on it is nil. */
  lockPath: string[];
}

const SAFE_CLOCK_CALLS = /^time\.(Now|Since|Until|Time\.(After|Before|Equal|IsZero|Sub|Add|Unix|UnixNano))$/;

export function cannotPanic(context: PanicContext, parts: Node[]): boolean {
  const nodes = [...nodesIn(parts)];
  const checked = new Set<Node | undefined>(
    nodes.map((node) => (node.kind === 'assign' && node.left.length > node.right.length ? node.right[0] : undefined)),
  );
  return nodes.every((node) => (node.kind === 'assertion' ? checked.has(node) : isSafe(context, node)));
}

/** A switch compares its tag with each case, though no `==` is written. */
export function comparesSafely({ program, body }: PanicContext, { tag }: Switch): boolean {
  return !tag || (!dependsOnPlatform(body, tag) && isHashable(program, body.info.typeOf(tag)));
}

function isSafe(context: PanicContext, node: Node): boolean {
  const { program, body } = context;
  const underlying = (expr: Expr): Type =>
    dependsOnPlatform(body, expr) ? { kind: 'unknown' } : program.underlying(body.info.typeOf(expr));
  switch (node.kind) {
    case 'ident':
    case 'literal':
    case 'paren':
    case 'expr':
    case 'var':
    case 'branch':
    case 'typeSwitch':
    case 'sliceType':
    case 'mapType':
    case 'structType':
      return true;
    case 'unary':
      return node.op !== '<-';
    case 'incDec':
      return node.operand.kind === 'ident';
    case 'assign':
      return ['=', ':=', '+=', '-='].includes(node.op) && node.left.every(({ kind }) => kind === 'ident');
    case 'range':
      return ['slice', 'map', 'array', 'basic'].includes(underlying(node.operand).kind);
    case 'star':
      return body.info.isType(node);
    case 'composite':
      return ['struct', 'slice', 'array'].includes(underlying(node).kind);
    case 'binary': {
      if (node.op !== '==' && node.op !== '!=') return !['/', '%', '<<', '>>'].includes(node.op);
      const sides = [underlying(node.left), underlying(node.right)];
      return sides.some(({ kind }) => kind === 'nil') || sides.every((type) => isHashable(program, type));
    }
    case 'index': {
      const container = underlying(node.operand);
      return container.kind === 'map' && isHashable(program, container.key);
    }
    case 'selector': {
      const member = body.info.memberOf(node);
      if (!member) return true;
      if (member.kind === 'abstractMethod' || member.path.some(({ type }) => type.kind === 'pointer')) return false;
      return underlying(node.operand).kind === 'struct' || isOnLockPath(context, node.operand);
    }
    case 'call': {
      const target = body.info.targetOf(node);
      if (target.kind === 'conversion') return program.underlying(target.type).kind === 'basic';
      const callee = staticCallee(body, node);
      return callee ? SAFE_CLOCK_CALLS.test(fullName(callee)) : /^(len|cap|min|max)$/.test(builtinOf(body, node) ?? '');
    }
    default:
      return false;
  }
}

function isOnLockPath({ body, lockPath }: PanicContext, pointer: Expr): boolean {
  return pointer.kind === 'ident' && stepsAfter(accessPathOf(body, pointer).steps, lockPath) !== undefined;
}

/** Comparing or hashing panics only on what an interface holds. */
function isHashable(program: Program, type: Type): boolean {
  const underlying = program.underlying(type);
  if (underlying.kind === 'struct') return underlying.fields.every((field) => isHashable(program, field.type));
  if (underlying.kind === 'array') return isHashable(program, underlying.element);
  return ['basic', 'pointer', 'chan'].includes(underlying.kind);
}
