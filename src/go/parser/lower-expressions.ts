// Expressions. The grammar guesses whether `a[i](x)` or `*p` is about types or values, and often guesses wrong, so both
// readings lower to the same nodes and name resolution decides.

import { EXPRESSION_LEVELS } from '../limits.js';
import type { BasicLit, Binary, Block, CompositeLit, Element, Expr, Unary } from '../syntax.js';
import { NONE, TypeLowering } from './lower-types.js';

/** Generated code joins thousands of operands with one of these. */
const ASSOCIATIVE = new Set(['+', '|', '&&', '||']);
const LONGEST_LEANING_CHAIN = 64;

function binary(op: string, left: Expr, right: Expr): Binary {
  return { kind: 'binary', start: left.start, end: right.end, op, left, right, meaning: undefined };
}

/** Long chains become balanced trees, which keeps their order of evaluation and makes them shallow. */
function chain(op: string, operands: Expr[]): Expr {
  if (operands.length <= LONGEST_LEANING_CHAIN) return operands.reduce((left, right) => binary(op, left, right));
  const middle = operands.length >> 1;
  return binary(op, chain(op, operands.slice(0, middle)), chain(op, operands.slice(middle)));
}

/** The grammar can read `*fns[i](x)` as a conversion to a pointer type. A suffix binds tighter than a star. */
function hoistStars(expr: Expr): Expr {
  const inner = expr.kind === 'call' ? expr.callee : 'operand' in expr ? expr.operand : undefined;
  if (inner?.kind !== 'star') return expr;
  expr.start = inner.operand.start;
  if (expr.kind === 'call') expr.callee = inner.operand;
  else if ('operand' in expr) expr.operand = inner.operand;
  inner.operand = hoistStars(expr);
  inner.end = expr.end;
  return inner;
}

function numberType(spelling: string): BasicLit['type'] {
  if (spelling.endsWith('i')) return 'imaginary';
  return (/^0x/i.test(spelling) ? /[.p]/i : /[.e]/i).test(spelling) ? 'float' : 'int';
}

export abstract class ExpressionLowering extends TypeLowering {
  protected abstract block(node: number): Block;

  protected expr(node: number): Expr {
    const { tree } = this;
    const type = tree.type(node);
    if (type === 'identifier') return this.selectors(this.identAt(tree.firstToken(node)), node, 2);
    if (type === 'int_literal') return this.literal(tree.firstToken(node));
    this.descend(node, EXPRESSION_LEVELS);
    const start = this.start(node);
    const end = this.end(node);
    const first = tree.child(node);
    const meaning = undefined;
    let expr: Expr;
    switch (type) {
      case 'selector_expression':
        expr = this.selectors(this.selected(first, tree.next(first)), tree.next(first), 0);
        break;
      case 'call_expression':
      case 'type_conversion_expression':
        expr = this.hoistArrow(this.call(node));
        break;
      case 'binary_expression':
        expr = this.binary(node);
        break;
      case 'unary_expression':
      case 'pointer_type':
      case 'negated_type': {
        const op = this.tokenBefore(first) as Unary['op'] | '*';
        const operand = this.expr(first);
        expr =
          op === '*'
            ? { kind: 'star', start, end, operand, meaning }
            : { kind: 'unary', start, end, op, operand, meaning };
        break;
      }
      case 'composite_literal':
        expr = this.composite(start, this.expr(first), tree.next(first));
        break;
      case 'literal_value':
        expr = this.composite(start, undefined, node);
        break;
      case 'index_expression':
      case 'type_instantiation_expression':
        expr = this.index(this.expr(first), this.exprs(tree.next(first), tree.next(node)), end);
        break;
      case 'generic_type':
        expr = this.index(this.expr(first), this.childExprs(tree.next(first)), end);
        break;
      case 'parenthesized_expression':
      case 'parenthesized_type':
        expr = { kind: 'paren', start, end, operand: this.expr(first), meaning };
        break;
      case 'slice_expression':
        expr = hoistStars({
          kind: 'slice',
          start,
          end,
          operand: this.expr(first),
          bounds: this.exprs(tree.next(first), tree.next(node)),
          meaning,
        });
        break;
      case 'type_assertion_expression':
        expr = hoistStars({
          kind: 'assertion',
          start,
          end,
          operand: this.expr(first),
          type: this.expr(tree.next(first)),
          meaning,
        });
        break;
      case 'func_literal': {
        const signature = this.funcType(start, first, tree.next(node));
        expr = {
          kind: 'funcLit',
          start,
          end,
          type: signature,
          body: this.block(tree.children(node).at(-1) ?? node),
          meaning,
        };
        break;
      }
      case 'variadic_argument':
        expr = this.expr(first);
        break;
      case 'type_elem':
      case 'type_constraint':
        expr = this.chain('|', tree.children(node));
        break;
      default:
        expr = this.typeLiteral(node);
    }
    this.ascend(EXPRESSION_LEVELS);
    return expr;
  }

  /** How many levels a dotted name adds. */
  private dots(name: number): number {
    return ((this.tree.endToken(name) - this.tree.firstToken(name)) >> 1) * EXPRESSION_LEVELS;
  }

  private selected(operand: number, name: number): Expr {
    this.descend(name, this.dots(name));
    const expr = this.expr(operand);
    this.ascend(this.dots(name));
    return expr;
  }

  /** Selects from `operand` each part of a dotted name, beginning `skipped` tokens into it. */
  private selectors(operand: Expr, dotted: number, skipped: number): Expr {
    this.descend(dotted, this.dots(dotted));
    this.ascend(this.dots(dotted));
    let expr = operand;
    for (let token = this.tree.firstToken(dotted) + skipped; token < this.tree.endToken(dotted); token += 2) {
      const name = this.identAt(token);
      expr = hoistStars({
        kind: 'selector',
        start: expr.start,
        end: name.end,
        operand: expr,
        name,
        meaning: undefined,
      });
    }
    return expr;
  }

  private literal(token: number): BasicLit {
    const kind = this.tokens.kind(token);
    const type = kind === 'string' || kind === 'rune' ? kind : numberType(this.tokens.spelling(token));
    return { kind: 'literal', start: this.tokens.start(token), end: this.tokens.end(token), type };
  }

  private index(operand: Expr, indices: Expr[], end: number): Expr {
    return hoistStars({ kind: 'index', start: operand.start, end, operand, indices, meaning: undefined });
  }

  private call(node: number): Expr {
    const { tree } = this;
    let callee = this.expr(tree.child(node));
    let list = tree.next(tree.child(node));
    if (tree.type(list) === 'type_arguments') {
      this.descend(node, EXPRESSION_LEVELS);
      callee = this.index(callee, this.childExprs(list), this.end(list));
      this.ascend(EXPRESSION_LEVELS);
      list = tree.next(list);
    }
    const args = tree.type(list) === 'argument_list' ? this.childExprs(list) : [this.expr(list)];
    const close = tree.endToken(node) - 1;
    const spread = this.tokens.kind(close - (this.tokens.kind(close - 1) === ',' ? 2 : 1)) === '...';
    return hoistStars({
      kind: 'call',
      start: callee.start,
      end: this.end(node),
      callee,
      args,
      spread,
      meaning: undefined,
    });
  }

  /** `<-chan T(x)` receives from a conversion. */
  private hoistArrow(call: Expr): Expr {
    const { text } = this.tokens;
    const { start, end } = call;
    if (call.kind !== 'call' || call.callee.kind !== 'chanType' || text[start] !== '<') return call;
    call.start = call.callee.start = text.indexOf('chan', start);
    return { kind: 'unary', start, end, op: '<-', operand: call, meaning: undefined };
  }

  private binary(node: number): Expr {
    const { tree } = this;
    let left = tree.child(node);
    const op = this.tokenAfter(left);
    const continues = (): boolean =>
      tree.type(left) === 'binary_expression' && this.tokenAfter(tree.child(left)) === op;
    if (!continues() || !ASSOCIATIVE.has(op)) return binary(op, this.expr(left), this.expr(tree.next(left)));
    const operands = [tree.next(left)];
    while (continues()) {
      left = tree.child(left);
      operands.push(tree.next(left));
    }
    operands.push(left);
    return this.chain(op, operands.reverse());
  }

  private chain(op: string, nodes: number[]): Expr {
    const [first = 0] = nodes;
    const levels = Math.min(nodes.length, LONGEST_LEANING_CHAIN) + Math.floor(Math.log2(nodes.length));
    this.descend(first, levels * EXPRESSION_LEVELS);
    const operands = nodes.map((node) => this.expr(node));
    this.ascend(levels * EXPRESSION_LEVELS);
    return chain(op, operands);
  }

  private composite(start: number, type: Expr | undefined, body: number): CompositeLit {
    const { tree } = this;
    const elements: Element[] = [];
    for (let node = tree.child(body); node < tree.next(body); node = tree.next(node)) {
      const first = tree.child(node);
      if (tree.type(node) === 'keyed_element') {
        elements.push({ key: this.expr(tree.child(first)), value: this.expr(tree.child(tree.next(first))) });
      } else if (tree.type(first) === 'int_literal') {
        for (let token = tree.firstToken(first); token < tree.endToken(first); token += 2)
          elements.push({ key: undefined, value: this.literal(token) });
      } else elements.push({ key: undefined, value: this.expr(first) });
    }
    return {
      kind: 'composite',
      start,
      end: this.end(body),
      type,
      elements: elements.length === 0 ? NONE : elements.slice(),
      meaning: undefined,
    };
  }
}
