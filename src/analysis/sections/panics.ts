// Whether a section may panic at run time. Only the syntax that is listed here as safe cannot.

import type { Program } from '../../go/program.js';
import type { Expr, Node } from '../../go/syntax.js';
import type { Type } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import { storedIn } from '../code/assignments.js';
import { firstOf } from '../code/collections.js';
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
  return firstOf(nodesIn(section.parts), (node) =>
    isSafe(program, section, node) ? undefined : clueAt(section.body, node, 'may panic with the lock held'),
  );
}

function isSafe(program: Program, { body, first }: Candidate, node: Node): boolean {
  const shapeOf = (expr: Expr): Type =>
    dependsOnPlatform(body, expr) ? { kind: 'unknown' } : underlyingOf(program, body, expr);
  const isComparable = (type: Type): boolean =>
    storedIn(program, type).every(
      (part) => !['interface', 'typeParam', 'unknown'].includes(program.underlying(part).kind),
    );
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
      return container.kind === 'map' && isComparable(container.key);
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
      return types.some(({ kind }) => kind === 'nil') || types.every(isComparable);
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
      return type.kind === 'map' ? isComparable(type.key) : type.kind !== 'unknown';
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
