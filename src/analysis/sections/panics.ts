// Whether a section may panic at run time. Only the syntax that is listed here as safe cannot.

import type { Program } from '../../go/program.js';
import type { Expr, Node } from '../../go/syntax.js';
import type { Type } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import { storedIn } from '../code/assignments.js';
import { walkOwn } from '../code/bodies.js';
import { assignedBy, underlyingOf } from '../code/expressions.js';
import type { Declarative, Structural } from '../code/node-kinds.js';
import { clueAt, type Clue } from '../code/places.js';
import { dependsOnPlatform } from '../code/platforms.js';
import type { Candidate } from '../judge.js';
import { nodesIn } from '../proofs/code.js';
import { accessPathOf, stepsAfter } from './access-path.js';

const SAFE_BUILTINS = ['len', 'cap', 'new', 'min', 'max', 'append', 'copy', 'clear'];
const PARTIAL_OPERATORS = /^(\/|%|<<|>>)=?$/;

export function possiblePanicIn(program: Program, section: Candidate): Clue | undefined {
  const { body, parts } = section;
  // The tag of a switch and its cases are parts of their own, which are compared with each other.
  const compared = new Set<Node>();
  walkOwn(body, (node) => {
    if (node.kind === 'switch' && node.tag && !isComparable(program, body.info.typeOf(node.tag)))
      compared.add(node.tag);
  });
  const risky = [...nodesIn(parts)].find((node) => compared.has(node) || !isSafe(program, section, node));
  return risky && clueAt(body, risky, 'may panic with the lock held');
}

/** Comparing two interface values panics if they hold, say, maps. */
function isComparable(program: Program, type: Type): boolean {
  const hidesItsType = (part: Type): boolean =>
    ['interface', 'typeParam', 'unknown'].includes(program.underlying(part).kind);
  return !storedIn(program, type).some(hidesItsType);
}

function isSafe(program: Program, { body, first }: Candidate, node: Node): boolean {
  const shapeOf = (expr: Expr): Type =>
    dependsOnPlatform(body, expr) ? { kind: 'unknown' } : underlyingOf(program, body, expr);
  // The lock was taken through every pointer on the way to the mutex, so none of those is nil.
  const isOnTheWay = ({ steps }: { steps: string[] }): boolean => stepsAfter(steps, first.path.steps) !== undefined;
  const storesInMap = (): boolean =>
    assignedBy(body, node)
      .map(unparen)
      .some((target) => target.kind === 'index');

  switch (node.kind) {
    case 'selector': {
      const member = body.info.memberOf(node);
      if (!member) return body.info.entityOf(node) !== undefined;
      if (member.kind !== 'field') return false;
      const holders = [shapeOf(node.operand), ...member.path.map(({ type }) => program.underlying(type))];
      return holders.every(
        ({ kind }, i) => kind === 'struct' || isOnTheWay(accessPathOf(body, node.operand, member.path.slice(0, i))),
      );
    }
    case 'index': {
      const container = shapeOf(node.operand);
      return container.kind === 'map' && isComparable(program, container.key);
    }
    case 'assign':
      return !PARTIAL_OPERATORS.test(node.op) && !storesInMap();
    case 'incDec':
      return !storesInMap();
    case 'range':
      return ['slice', 'array', 'map', 'basic'].includes(shapeOf(node.operand).kind) && !storesInMap();
    case 'binary': {
      const types = [node.left, node.right].map((operand) => body.info.typeOf(operand));
      if (node.op !== '==' && node.op !== '!=') return !PARTIAL_OPERATORS.test(node.op);
      return types.some(({ kind }) => kind === 'nil') || types.every((type) => isComparable(program, type));
    }
    case 'call': {
      const target = body.info.targetOf(node);
      if (target.kind === 'conversion')
        return !['array', 'pointer', 'typeParam', 'unknown'].includes(shapeOf(node).kind);
      return (
        target.kind === 'builtin' &&
        (SAFE_BUILTINS.includes(target.name) || (target.name === 'make' && node.args.length === 1))
      );
    }
    case 'composite': {
      const type = shapeOf(node);
      return type.kind === 'map' ? isComparable(program, type.key) : type.kind !== 'unknown';
    }
    case 'star':
      return body.info.isType(node);
    case 'slice':
    case 'assertion':
    case 'send':
    case 'go':
    case 'select':
    case 'switch':
      return false;
    default:
      node.kind satisfies
        | Declarative
        | Structural
        | 'ident'
        | 'literal'
        | 'funcLit'
        | 'paren'
        | 'unary'
        | 'var'
        | 'return'
        | 'typeSwitch';
      return true;
  }
}
