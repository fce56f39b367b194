import type {
  Assign,
  Block,
  Branch,
  CaseClause,
  CommClause,
  Decl,
  Expr,
  For,
  If,
  Range,
  Stmt,
  Switch,
  TypeSwitch,
} from '../syntax.js';
import { ExpressionLowering } from './lower-expressions.js';
import { NONE } from './lower-types.js';

const isClause = (type: string): boolean => type.endsWith('_case');

/** Whether the expression ends in a literal such as `T{}`, which Go takes for `T` and a block in a statement's header. */
function endsInNamedLiteral(expr: Expr | undefined): boolean {
  if (expr?.kind === 'binary') return endsInNamedLiteral(expr.right);
  if (expr?.kind === 'unary' || expr?.kind === 'star') return endsInNamedLiteral(expr.operand);
  return expr?.kind === 'composite' && expr.type !== undefined && !expr.type.kind.endsWith('Type');
}

export abstract class StatementLowering extends ExpressionLowering {
  /** One for each line of a `var`, `const` or `type` declaration. */
  protected abstract specs(node: number): (Decl & Stmt)[];

  protected block(node: number): Block {
    const list = this.tree.child(node);
    const statements = list < this.tree.next(node) ? this.statements(list) : NONE;
    return { kind: 'block', start: this.start(node), end: this.end(node), statements };
  }

  private statements(list: number): Stmt[] {
    const { tree } = this;
    const statements: Stmt[] = [];
    this.descend(list);
    for (let at = tree.child(list), end = tree.next(list); at < end; at = tree.next(at)) {
      const type = tree.type(at);
      if (type === 'var_declaration' || type === 'const_declaration' || type === 'type_declaration') {
        for (const spec of this.specs(at)) statements.push(spec);
      } else if (type === 'labeled_statement') this.labeled(at, statements);
      else if (type !== 'empty_statement') statements.push(this.statement(at));
    }
    this.ascend();
    return statements.slice();
  }

  /** A labelled declaration stays in the enclosing list, where its names belong. */
  private labeled(node: number, into: Stmt[]): void {
    const { tree } = this;
    const name = tree.child(node);
    const inner = tree.next(name);
    const rest: Stmt[] = [];
    this.descend(node);
    if (inner < tree.next(node)) {
      const type = tree.type(inner);
      if (type === 'labeled_statement') this.labeled(inner, rest);
      else if (/^(var|const|type)_declaration$/.test(type)) for (const spec of this.specs(inner)) rest.push(spec);
      else if (type !== 'empty_statement') rest.push(this.statement(inner));
    }
    this.ascend();
    const body = rest.shift();
    const end = body?.end ?? this.end(node);
    into.push({ kind: 'labeled', start: this.start(node), end, label: this.ident(name).name, body });
    for (const statement of rest) into.push(statement);
  }

  private statement(node: number): Stmt {
    const { tree } = this;
    const start = this.start(node);
    const end = this.end(node);
    const first = tree.child(node);
    const hasChild = first < tree.next(node);
    switch (tree.type(node)) {
      case 'expression_statement':
        return { kind: 'expr', start, end, expr: this.expr(first) };
      case 'short_var_declaration':
      case 'assignment_statement':
        return this.assign(node, this.childExprs(tree.next(first)));
      case 'if_statement':
        return this.if(node);
      case 'return_statement':
        return { kind: 'return', start, end, results: hasChild ? this.childExprs(first) : NONE };
      case 'for_statement':
        return this.for(node);
      case 'break_statement':
      case 'continue_statement':
      case 'goto_statement':
      case 'fallthrough_statement': {
        const op = this.tokens.kind(tree.firstToken(node)) as Branch['op'];
        return { kind: 'branch', start, end, op, label: hasChild ? this.ident(first).name : undefined };
      }
      case 'inc_statement':
      case 'dec_statement':
        return { kind: 'incDec', start, end, op: this.tokenAfter(first) as '++' | '--', operand: this.expr(first) };
      case 'defer_statement':
      case 'go_statement': {
        const call = this.expr(first);
        if (call.kind !== 'call') throw this.error(node, 'go and defer need a call');
        return { kind: tree.type(node) === 'go_statement' ? 'go' : 'defer', start, end, call };
      }
      case 'expression_switch_statement':
      case 'type_switch_statement':
        return this.switch(node);
      case 'block':
        return this.block(node);
      case 'send_statement':
        return { kind: 'send', start, end, channel: this.expr(first), value: this.expr(tree.next(first)) };
      case 'receive_statement':
        return tree.type(first) === 'expression_list'
          ? this.assign(node, [this.expr(tree.next(first))])
          : { kind: 'expr', start, end, expr: this.expr(first) };
      case 'select_statement':
        return { kind: 'select', start, end, clauses: tree.children(node).map((clause) => this.commClause(clause)) };
      default:
        throw this.error(node);
    }
  }

  private assign(node: number, right: Expr[]): Assign {
    const left = this.tree.child(node);
    return {
      kind: 'assign',
      start: this.start(node),
      end: this.end(node),
      op: this.tokenAfter(left),
      left: this.childExprs(left),
      right,
    };
  }

  private init(node: number): Stmt {
    const init = this.statement(node);
    if (init.kind === 'expr' && endsInNamedLiteral(init.expr)) {
      throw this.error(node, 'the grammar cannot tell this block from a composite literal');
    }
    return init;
  }

  private if(node: number): If {
    const { tree } = this;
    this.descend(node);
    let at = tree.child(node);
    const init = this.tokenAfter(at) === ';' ? this.init(at) : undefined;
    if (init) at = tree.next(at);
    const condition = this.expr(at);
    const then = this.block((at = tree.next(at)));
    let otherwise: If | Block | undefined;
    if ((at = tree.next(at)) < tree.next(node)) otherwise = tree.type(at) === 'block' ? this.block(at) : this.if(at);
    this.ascend();
    return { kind: 'if', start: this.start(node), end: this.end(node), init, condition, then, otherwise };
  }

  private for(node: number): For | Range {
    const { tree } = this;
    const [start, end, header] = [this.start(node), this.end(node), tree.child(node)];
    const type = tree.type(header);
    this.descend(node);
    const body = this.block(type === 'block' ? header : tree.next(header));
    this.ascend();
    if (type === 'range_clause') {
      const first = tree.child(header);
      const assigns = tree.type(first) === 'expression_list';
      const left = assigns ? this.childExprs(first) : NONE;
      const defines = assigns && this.tokenAfter(first) === ':=';
      return { kind: 'range', start, end, left, defines, operand: this.expr(assigns ? tree.next(first) : first), body };
    }
    const loop: For = { kind: 'for', start, end, init: undefined, condition: undefined, post: undefined, body };
    if (type === 'for_clause') {
      for (const part of tree.children(header)) {
        if (this.tokenBefore(part) === 'for') loop.init = this.init(part);
        else if (this.tokenAfter(part) === ';') loop.condition = this.expr(part);
        else loop.post = this.statement(part);
      }
    } else if (type !== 'block') loop.condition = this.expr(header);
    return loop;
  }

  private switch(node: number): Switch | TypeSwitch {
    const { tree } = this;
    const [start, end, parts] = [this.start(node), this.end(node), tree.children(node)];
    const header = parts.filter((part) => !isClause(tree.type(part)));
    const clauses = parts.slice(header.length).map((clause) => this.caseClause(clause));
    const init = header[0] !== undefined && this.tokenAfter(header[0]) === ';' ? this.init(header[0]) : undefined;
    if (init) header.shift();
    const subject = header.pop();
    const operand = subject === undefined ? undefined : this.expr(subject);
    if (!operand || tree.type(node) !== 'type_switch_statement')
      return { kind: 'switch', start, end, init, tag: operand, clauses };
    const [binding] = header[0] === undefined ? [] : this.childExprs(header[0]);
    if (binding && binding.kind !== 'ident') throw this.error(node);
    return { kind: 'typeSwitch', start, end, init, binding, operand, clauses };
  }

  /** What comes before a clause's colon, and its statements. */
  private clause(node: number): { head: number[]; body: Stmt[]; start: number; end: number } {
    const head = this.tree.children(node);
    const last = head.at(-1);
    const hasBody = last !== undefined && this.tree.type(last) === 'statement_list';
    this.descend(node);
    const body = hasBody ? this.statements(last) : NONE;
    this.ascend();
    if (hasBody) head.pop();
    return { head, body, start: this.start(node), end: body.at(-1)?.end ?? this.end(node) };
  }

  private caseClause(node: number): CaseClause {
    const { head, body, start, end } = this.clause(node);
    const isList = this.tree.type(node) === 'expression_case';
    const values = isList ? this.childExprs(this.tree.child(node)) : head.map((type) => this.expr(type));
    return { start, end, values, body };
  }

  private commClause(node: number): CommClause {
    const { head, body, start, end } = this.clause(node);
    return { start, end, communication: head[0] === undefined ? undefined : this.statement(head[0]), body };
  }
}
