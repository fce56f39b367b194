// Names a place by the way to it, so that `c.mu`, `(&c.mu)` and `(*c).mu` compare equal.

import type { Expr } from '../../go/syntax.js';
import type { Field, Variable } from '../../go/types.js';
import type { Body } from '../code/bodies.js';
import { builtinOf, variableOf } from '../code/expressions.js';
import { sourceOf } from '../code/places.js';

export interface AccessPath {
  /** The root variable, then one entry for each field or index. */
  steps: string[];
  /** Every variable and field that it goes through, indices included. Assigning one may change the place. */
  variables: Variable[];
  /** Evaluating it has no effect, and gives the same place as long as `variables` stay as they are. */
  pure: boolean;
}

export function keyOf(steps: string[]): string {
  return steps.join('');
}

/** The first step of a path that starts at this variable. */
export function rootStep({ name, site }: Variable): string {
  return `${name}@${site.file.path}:${site.node.start}`;
}

export function accessPathOf(body: Body, expr: Expr, embedded: Field[] = []): AccessPath {
  const variables: Variable[] = [];
  let pure = true;
  const through = (variable: Variable): string => {
    variables.push(variable);
    return variable.role === 'field' ? `.${variable.name}` : rootStep(variable);
  };
  const fields = (path: Field[]): string[] => path.map((field) => through(field.variable));
  const joined = (parts: Expr[]): string => parts.map((part) => keyOf(stepsOf(part))).join(',');

  function stepsOf(node: Expr): string[] {
    switch (node.kind) {
      case 'paren':
      case 'star':
        return stepsOf(node.operand);
      case 'ident':
      case 'selector': {
        const member = node.kind === 'selector' ? body.info.memberOf(node) : undefined;
        if (node.kind === 'selector' && member) {
          const start = stepsOf(node.operand);
          const rest = member.kind === 'field' ? fields([...member.path, member.field]) : [`.${node.name.name}`];
          return [...start, ...rest];
        }
        const variable = variableOf(body, node);
        pure &&= body.info.entityOf(node) !== undefined;
        return [variable ? through(variable) : sourceOf(body, node)];
      }
      case 'index':
        return [...stepsOf(node.operand), `[${joined(node.indices)}]`];
      case 'unary':
        pure &&= node.op !== '<-';
        return node.op === '&' ? stepsOf(node.operand) : [`${node.op}(${joined([node.operand])})`];
      case 'binary':
        return [`(${joined([node.left])}${node.op}${joined([node.right])})`];
      case 'assertion':
        return [...stepsOf(node.operand), `.(${sourceOf(body, node.type)})`];
      case 'call':
        pure &&= body.info.targetOf(node).kind === 'conversion' || builtinOf(body, node) === 'len';
        return [
          `${body.info.isType(node.callee) ? sourceOf(body, node.callee) : joined([node.callee])}(${joined(node.args)})`,
        ];
      default:
        pure &&= node.kind === 'literal';
        return [sourceOf(body, node)];
    }
  }

  const steps = [...stepsOf(expr), ...fields(embedded)];
  return { steps, variables, pure };
}

/** The steps that follow `prefix`, when the path starts with it. */
export function stepsAfter(prefix: string[], steps: string[]): string[] | undefined {
  return prefix.every((step, i) => step === steps[i]) ? steps.slice(prefix.length) : undefined;
}
