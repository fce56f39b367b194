// The text of copied code, with a strategy's edits and a detour's replacements made in it.

import type { Program } from '../../../go/program.js';
import type { Expr } from '../../../go/syntax.js';
import { unparen } from '../../../go/walk.js';
import type { Body } from '../../../analysis/code/bodies.js';
import { underlyingOf } from '../../../analysis/code/expressions.js';
import type { Span } from '../../../analysis/model.js';
import { applyEdits, covers, replace, type Edit } from '../../../edit/edits.js';
import { both, type Condition } from './layout.js';

const OPPOSITES: Partial<Record<string, string>> = {
  '==': '!=',
  '!=': '==',
  '<': '>=',
  '>=': '<',
  '>': '<=',
  '<=': '>',
};

export class CopiedSource {
  constructor(
    private readonly program: Program,
    private readonly body: Body,
    private readonly edits: Edit[],
  ) {}

  replacing(span: Span, text: string): CopiedSource {
    const kept = this.edits.filter((edit) => !covers(span, edit));
    return new CopiedSource(this.program, this.body, [...kept, replace(span, text)]);
  }

  textOf(span: Span): string {
    const moved = this.edits
      .filter((edit) => covers(span, edit))
      .map(({ start, end, text }) => ({ start: start - span.start, end: end - span.start, text }));
    return applyEdits(this.body.file.text.slice(span.start, span.end), moved);
  }

  /** With parentheses just where gofmt keeps them, so that formatting changes no token. */
  condition(condition: Expr): Condition {
    const expr = unparen(condition);
    if (hasBareLiteral(expr)) return { text: `(${this.textOf(expr)})`, isDisjunction: false };
    return { text: this.textOf(expr), isDisjunction: expr.kind === 'binary' && expr.op === '||' };
  }

  negation(condition: Expr): Condition {
    const expr = unparen(condition);
    const plain = (text: string): Condition => ({ text, isDisjunction: false });
    if (hasBareLiteral(expr)) return plain(`!(${this.textOf(expr)})`);
    if (expr.kind !== 'unary' && expr.kind !== 'binary') return plain(`!${this.textOf(expr)}`);
    const operands = expr.kind === 'unary' ? [expr.operand] : [expr.left, expr.right];
    const isEditedAcross = this.edits.some(
      (edit) => covers(expr, edit) && !operands.some((side) => covers(side, edit)),
    );
    if (isEditedAcross) return plain(`!(${this.textOf(expr)})`);
    if (expr.kind === 'unary') return expr.op === '!' ? this.condition(expr.operand) : plain(`!${this.textOf(expr)}`);

    const { op, left, right } = expr;
    if (op === '||') return both(this.negation(left), this.negation(right));
    if (op === '&&')
      return { text: `${this.negation(left).text} || ${this.negation(right).text}`, isDisjunction: true };
    const opposite = OPPOSITES[op];
    // With a NaN, neither `<` nor `>=` holds.
    const canFlip =
      opposite !== undefined && (op === '==' || op === '!=' || operands.every((side) => this.isOrdered(side)));
    return plain(canFlip ? `${this.textOf(left)} ${opposite} ${this.textOf(right)}` : `!(${this.textOf(expr)})`);
  }

  private isOrdered(expr: Expr): boolean {
    const type = underlyingOf(this.program, this.body, expr);
    return type.kind === 'basic' && /^(u?int|string)/.test(type.name);
  }
}

/** In the header of an `if`, the brace of `T{}` would be taken for the body's. */
function hasBareLiteral(expr: Expr): boolean {
  if (expr.kind === 'binary') return hasBareLiteral(expr.left) || hasBareLiteral(expr.right);
  if (expr.kind === 'call') return hasBareLiteral(expr.callee);
  return expr.kind === 'composite' || (expr.kind !== 'paren' && 'operand' in expr && hasBareLiteral(expr.operand));
}
