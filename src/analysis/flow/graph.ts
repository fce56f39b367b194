// A function's control-flow graph, with one node for each simple statement or condition, so that every lock point
// is a node of its own. Run-time panics have no edges, and deferred calls stay where they are written.

import type { Block, Branch, Call, Expr, Node, Stmt } from '../../go/syntax.js';
import { unparen, walk } from '../../go/walk.js';

export interface FlowNode {
  /** What runs here. For `range`, `select` and type switches, only the statement's head does: see `walkStep`. */
  syntax?: Node;
  /** For the node that a branch starts with: the call whose true result leads here. */
  succeeded?: Call;
  /** How the function ends here. The end of the body counts as a return. */
  leaves?: 'return' | 'panic';
  next: FlowNode[];
  previous: FlowNode[];
}

export interface FlowGraph {
  entry: FlowNode;
  exit: FlowNode;
  nodes: FlowNode[];
}

interface Jumps {
  break?: FlowNode;
  continue?: FlowNode;
  fallthrough?: FlowNode;
}

/** Visits what one flow node runs: function literals but not their insides, and no nested statement. */
export function walkStep(syntax: Node, visit: (node: Node) => void): void {
  const enter = (node: Node): boolean => {
    visit(node);
    return node.kind !== 'funcLit';
  };
  const head = headOf(syntax);
  if (!head) return walk(syntax, enter);
  visit(syntax);
  for (const part of head) walk(part, enter);
}

function headOf(syntax: Node): Expr[] | undefined {
  if (syntax.kind === 'range') return [...syntax.left, syntax.operand];
  if (syntax.kind === 'typeSwitch') return [syntax.operand];
  return syntax.kind === 'select' ? [] : undefined;
}

export function buildFlowGraph(block: Block, neverReturns: (call: Call) => boolean): FlowGraph {
  return new Builder(neverReturns).build(block);
}

/** Each method takes the node that control comes from, and returns the one that it goes on from. */
class Builder {
  private readonly nodes: FlowNode[] = [];
  private readonly exit = this.node();
  private readonly labels = new Map<string, Jumps & { start: FlowNode }>();

  constructor(private readonly neverReturns: (call: Call) => boolean) {}

  build(block: Block): FlowGraph {
    const entry = this.node();
    this.leave(this.after(this.statement(block, entry, {})), 'return');
    return { entry, exit: this.exit, nodes: this.nodes };
  }

  private node(syntax?: Node): FlowNode {
    const node: FlowNode = { syntax, next: [], previous: [] };
    this.nodes.push(node);
    return node;
  }

  private link(from: FlowNode, to: FlowNode | undefined): void {
    if (!to) return;
    from.next.push(to);
    to.previous.push(from);
  }

  private after(from: FlowNode, syntax?: Node): FlowNode {
    const node = this.node(syntax);
    this.link(from, node);
    return node;
  }

  /** Returns a node that nothing leads to, for the dead code that follows. */
  private jump(from: FlowNode, to: FlowNode | undefined): FlowNode {
    this.link(from, to);
    return this.node();
  }

  private leave(from: FlowNode, how: 'return' | 'panic'): FlowNode {
    from.leaves = how;
    return this.jump(from, this.exit);
  }

  private label(name: string): Jumps & { start: FlowNode } {
    const label = this.labels.get(name) ?? { start: this.node() };
    this.labels.set(name, label);
    return label;
  }

  private sequence(statements: Stmt[], from: FlowNode, jumps: Jumps): FlowNode {
    return statements.reduce((at, statement) => this.statement(statement, at, jumps), from);
  }

  private statement(statement: Stmt | undefined, from: FlowNode, jumps: Jumps, label?: Jumps): FlowNode {
    if (!statement) return from;
    const start = 'init' in statement ? this.statement(statement.init, from, jumps) : from;
    switch (statement.kind) {
      case 'block':
        return this.sequence(statement.statements, start, jumps);
      case 'labeled': {
        const own = this.label(statement.label);
        this.link(start, own.start);
        return this.statement(statement.body, own.start, jumps, own);
      }
      case 'branch':
        return this.jump(start, this.targetOf(statement, jumps));
      case 'return':
        return this.leave(this.after(start, statement), 'return');
      case 'if': {
        const [yes, no] = this.condition(statement.condition, start);
        const done = this.after(this.statement(statement.then, yes, jumps));
        this.link(this.statement(statement.otherwise, no, jumps), done);
        return done;
      }
      case 'for':
      case 'range':
        return this.loop(statement, start, label);
      case 'switch':
      case 'typeSwitch':
      case 'select':
        return this.choice(statement, start, jumps, label);
      default: {
        const node = this.after(start, statement);
        const call = statement.kind === 'expr' ? unparen(statement.expr) : undefined;
        return call?.kind === 'call' && this.neverReturns(call) ? this.leave(node, 'panic') : node;
      }
    }
  }

  private targetOf({ op, label }: Branch, jumps: Jumps): FlowNode | undefined {
    if (op === 'goto') return this.label(label ?? '').start;
    return (label ? this.label(label) : jumps)[op];
  }

  /** The nodes that the true and the false branch start with. */
  private condition(condition: Expr, from: FlowNode): [FlowNode, FlowNode] {
    const test = this.after(from, condition);
    const [yes, no] = [this.after(test), this.after(test)];
    const expr = unparen(condition);
    const negated = expr.kind === 'unary' && expr.op === '!' ? unparen(expr.operand) : undefined;
    if (expr.kind === 'call') yes.succeeded = expr;
    else if (negated?.kind === 'call') no.succeeded = negated;
    return [yes, no];
  }

  private loop(loop: Extract<Stmt, { kind: 'for' | 'range' }>, from: FlowNode, label: Jumps = {}): FlowNode {
    const head = this.after(from, loop.kind === 'range' ? loop : undefined);
    const jumps = { break: this.node(), continue: this.node() };
    Object.assign(label, jumps);
    let inside = head;
    if (loop.kind === 'range') this.link(head, jumps.break);
    else if (loop.condition) {
      const [yes, no] = this.condition(loop.condition, head);
      inside = yes;
      this.link(no, jumps.break);
    }
    this.link(this.statement(loop.body, inside, jumps), jumps.continue);
    this.link(this.statement(loop.kind === 'for' ? loop.post : undefined, jumps.continue, {}), head);
    return jumps.break;
  }

  private choice(
    choice: Extract<Stmt, { kind: 'switch' | 'typeSwitch' | 'select' }>,
    from: FlowNode,
    outer: Jumps,
    label: Jumps = {},
  ): FlowNode {
    const done = this.node();
    label.break = done;
    let test = this.after(from, choice.kind === 'switch' ? choice.tag : choice);
    let otherwise = choice.kind === 'select' ? undefined : done;
    const starts = choice.clauses.map(() => this.node());
    choice.clauses.forEach((clause, i) => {
      if (!('values' in clause)) this.link(this.statement(clause.communication, test, {}), starts[i]);
      else if (clause.values.length === 0) otherwise = starts[i];
      for (const value of 'values' in clause ? clause.values : []) {
        test = this.after(test, value);
        this.link(test, starts[i]);
      }
      const jumps = { continue: outer.continue, break: done, fallthrough: starts[i + 1] };
      this.link(this.sequence(clause.body, starts[i] ?? done, jumps), done);
    });
    this.link(test, otherwise);
    return done;
  }
}

/** The nodes from which one of `targets` can be reached, those included. */
export function nodesLeadingTo(targets: Iterable<FlowNode>): Set<FlowNode> {
  const found = new Set(targets);
  for (const node of found) for (const previous of node.previous) found.add(previous);
  return found;
}
