// The calls and assignments of a function in source order, each with the conditions under which it runs.

import type { Assign, Call, Expr, IncDec, Node, Stmt, Switch } from '../../go/syntax.js';
import { forEachChild } from '../../go/walk.js';
import { functionOf, type Body } from '../code/bodies.js';
import { builtinOf } from '../code/expressions.js';

/** "One of `tests` is true", or with a `tag`, "one of them equals it". With no tests, nothing is known of it. */
export interface Condition {
  tag?: Expr;
  tests: Expr[];
  holds: boolean;
  outer?: Condition;
}

export interface Action {
  node: Call | Assign | IncDec;
  when: 'now' | 'defer' | 'go';
  condition?: Condition;
}

const actionsByBody = new WeakMap<Body, Action[]>();

/** Function literals are bodies of their own. */
export function actionsOf(body: Body): Action[] {
  let actions = actionsByBody.get(body);
  if (!actions) actionsByBody.set(body, (actions = new ActionFinder(body).actions));
  return actions;
}

class ActionFinder {
  readonly actions: Action[] = [];

  constructor(private readonly body: Body) {
    this.sequence(functionOf(body)?.body?.statements ?? [], undefined);
  }

  /** What follows `if c { return }` runs only when c is false. */
  private sequence(statements: Stmt[], outer: Condition | undefined): void {
    let condition = outer;
    for (const statement of statements) {
      this.visit(statement, condition);
      if (statement.kind === 'if' && this.leaves(statement.then.statements))
        condition = { tests: [statement.condition], holds: false, outer: condition };
      if (statement.kind !== 'switch') continue;
      const tests = statement.clauses.flatMap(({ values, body }) => (body.at(-1)?.kind === 'return' ? values : []));
      if (tests.length > 0) condition = { tag: statement.tag, tests, holds: false, outer: condition };
    }
  }

  private leaves(statements: Stmt[]): boolean {
    const last = statements.at(-1);
    if (last?.kind === 'expr') return last.expr.kind === 'call' && builtinOf(this.body, last.expr) === 'panic';
    return last?.kind === 'return' || last?.kind === 'branch';
  }

  private visit(node: Node | undefined, outer: Condition | undefined, when: Action['when'] = 'now'): void {
    if (!node) return;
    switch (node.kind) {
      case 'funcLit':
      case 'ident':
        return;
      case 'block':
        return this.sequence(node.statements, outer);
      case 'go':
      case 'defer':
        return this.visit(node.call, outer, node.kind);
      case 'if':
        this.visit(node.init, outer);
        this.visit(node.condition, outer);
        this.visit(node.then, { tests: [node.condition], holds: true, outer });
        return this.visit(node.otherwise, { tests: [node.condition], holds: false, outer });
      case 'switch':
        return this.choice(node, outer);
      case 'binary': {
        const isLazy = node.op === '&&' || node.op === '||';
        this.visit(node.left, outer);
        return this.visit(node.right, isLazy ? { tests: [node.left], holds: node.op === '&&', outer } : outer);
      }
      case 'for':
      case 'range':
      case 'select':
      case 'typeSwitch': {
        const sometimes: Condition = { tests: [], holds: true, outer };
        return forEachChild(node, (child) => this.visit(child, sometimes));
      }
      default:
        return this.simple(node, outer, when);
    }
  }

  /** Operands run before what is done with them. */
  private simple(root: Node, condition: Condition | undefined, when: Action['when']): void {
    const visit = (node: Node): void => {
      if (node !== root && (node.kind === 'binary' || root.kind === 'labeled')) return this.visit(node, condition);
      if (node.kind === 'funcLit' || node.kind.endsWith('Type')) return;
      forEachChild(node, visit);
      if (node.kind === 'call' || node.kind === 'incDec' || (node.kind === 'assign' && node.op !== ':='))
        this.actions.push({ node, when: node === root ? when : 'now', condition });
    };
    visit(root);
  }

  private choice({ init, tag, clauses }: Switch, outer: Condition | undefined): void {
    this.visit(init, outer);
    this.visit(tag, outer);
    const all = clauses.flatMap(({ values }) => values);
    for (const { values, body } of clauses) {
      for (const value of values) this.visit(value, outer);
      // With no tag, several cases may be true, and only the first one runs.
      const earlier = tag || !values[0] ? all : all.slice(0, all.indexOf(values[0]));
      const passed: Condition = { tag, tests: earlier, holds: false, outer };
      const own: Condition = { tag, tests: values, holds: true, outer: tag || earlier.length === 0 ? outer : passed };
      this.sequence(body, values.length > 0 ? own : passed);
    }
  }
}
