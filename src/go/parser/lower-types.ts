// Lowers tree-sitter's nodes to ours. This part has the shared tools, type literals and parameter lists.

import { MAX_NESTING } from '../limits.js';
import type { ChanTypeExpr, Expr, FieldGroup, FuncTypeExpr, Ident } from '../syntax.js';
import { NestingError } from './syntax-error.js';
import type { Tokens } from './tokens.js';
import type { Tree } from './flat-tree.js';

/** Shared by all empty lists, to save memory. */
export const NONE: never[] = [];

export abstract class TypeLowering {
  private depth = 0;
  private readonly names = new Map<string, string>();

  constructor(
    protected readonly tokens: Tokens,
    protected readonly tree: Tree,
  ) {}

  protected abstract expr(node: number): Expr;

  protected start(node: number): number {
    return this.tokens.start(this.tree.firstToken(node));
  }

  protected end(node: number): number {
    return this.tokens.end(this.tree.endToken(node) - 1);
  }

  protected tokenBefore(node: number): string {
    return this.tokens.kind(this.tree.firstToken(node) - 1);
  }

  protected tokenAfter(node: number): string {
    return this.tokens.kind(this.tree.endToken(node));
  }

  protected error(node: number, message?: string): Error {
    return this.tokens.error(this.tree.firstToken(node), message);
  }

  protected descend(node: number, levels = 1): void {
    this.depth += levels;
    if (this.depth > MAX_NESTING) throw new NestingError(this.tokens.text, this.start(node));
  }

  protected ascend(levels = 1): void {
    this.depth -= levels;
  }

  /** A name where no dotted one may stand. */
  protected ident(node: number): Ident {
    const token = this.tree.firstToken(node);
    if (this.tree.endToken(node) > token + 1) throw this.tokens.error(token + 1);
    return this.identAt(token);
  }

  protected identAt(token: number): Ident {
    const spelling = this.tokens.spelling(token);
    let name = this.names.get(spelling);
    if (name === undefined) this.names.set(spelling, (name = spelling));
    const start = this.tokens.start(token);
    return { kind: 'ident', start, end: start + name.length, name, meaning: undefined };
  }

  /** Lowers `first` and its siblings up to `end`, into an array with no spare room. */
  protected exprs(first: number, end: number): Expr[] {
    let count = 0;
    for (let at = first; at < end; at = this.tree.next(at)) count++;
    if (count === 0) return NONE;
    const exprs = new Array<Expr>(count);
    for (let at = first, index = 0; at < end; at = this.tree.next(at)) exprs[index++] = this.expr(at);
    return exprs;
  }

  protected childExprs(node: number): Expr[] {
    return this.exprs(this.tree.child(node), this.tree.next(node));
  }

  protected typeLiteral(node: number): Expr {
    const { tree } = this;
    const [start, end, first] = [this.start(node), this.end(node), tree.child(node)];
    const meaning = undefined;
    switch (tree.type(node)) {
      case 'slice_type':
        return { kind: 'sliceType', start, end, element: this.expr(first), meaning };
      case 'array_type':
        return {
          kind: 'arrayType',
          start,
          end,
          length: this.expr(first),
          element: this.expr(tree.next(first)),
          meaning,
        };
      case 'implicit_length_array_type':
        return { kind: 'arrayType', start, end, length: undefined, element: this.expr(first), meaning };
      case 'map_type':
        return { kind: 'mapType', start, end, key: this.expr(first), element: this.expr(tree.next(first)), meaning };
      case 'channel_type':
        return this.bindArrowsLeft({ kind: 'chanType', start, end, element: this.expr(first), meaning });
      case 'function_type':
        return this.funcType(start, first, tree.next(node));
      case 'struct_type':
        return {
          kind: 'structType',
          start,
          end,
          fields: tree.children(first).map((field) => this.group(field)),
          meaning,
        };
      case 'interface_type':
        return {
          kind: 'interfaceType',
          start,
          end,
          members: tree.children(node).map((member) => this.member(member)),
          meaning,
        };
      default:
        throw this.error(node);
    }
  }

  /** The arrow in `chan<- chan T` belongs to the first `chan`, and the grammar may give it to the second. */
  private bindArrowsLeft(channel: ChanTypeExpr): ChanTypeExpr {
    const { text } = this.tokens;
    const { element } = channel;
    const hasArrow = text[channel.start] === '<' || text.slice(channel.start, element.start).includes('<-');
    if (!hasArrow && element.kind === 'chanType' && text[element.start] === '<') {
      element.start = text.indexOf('chan', element.start);
      this.bindArrowsLeft(element);
    }
    return channel;
  }

  /** `params` is a parameter list. Its next sibling, if that comes before `end` and is no block, is the result. */
  protected funcType(start: number, params: number, end: number): FuncTypeExpr {
    const { tree } = this;
    const result = tree.next(params);
    const hasResult = result < end && tree.type(result) !== 'block';
    let results: FieldGroup[] = NONE;
    if (hasResult) results = tree.type(result) === 'parameter_list' ? this.parameters(result) : [this.unnamed(result)];
    const last = tree.children(params).at(-1);
    const variadic = last !== undefined && tree.type(last) === 'variadic_parameter_declaration';
    const stop = this.end(hasResult ? result : params);
    return {
      kind: 'funcType',
      start,
      end: stop,
      params: this.parameters(params),
      results,
      variadic,
      meaning: undefined,
    };
  }

  protected parameters(list: number): FieldGroup[] {
    const groups = this.tree.children(list).map((node) => this.group(node));
    if (groups.length === 0) return NONE;
    if (groups.every((group) => group.names.length > 0) || groups.every((group) => group.names.length === 0))
      return groups;
    // The grammar may take the `a` of `(a, b int)` for the type of an unnamed parameter.
    const merged: FieldGroup[] = [];
    let pending: Ident[] = [];
    for (const { start, end, names, type } of groups) {
      if (names.length > 0) {
        merged.push({ start: pending[0]?.start ?? start, end, names: [...pending, ...names], type });
        pending = [];
      } else if (type.kind === 'ident') pending.push(type);
      else throw this.error(list, 'some parameters have names and some do not');
    }
    if (pending.length > 0) throw this.error(list, 'some parameters have names and some do not');
    return merged;
  }

  private unnamed(type: number): FieldGroup {
    return { start: this.start(type), end: this.end(type), names: NONE, type: this.expr(type) };
  }

  private member(node: number): FieldGroup {
    const { tree } = this;
    if (tree.type(node) !== 'method_elem') return this.unnamed(node);
    const params = tree.next(tree.child(node));
    const type = this.funcType(this.start(params), params, tree.next(node));
    return { start: this.start(node), end: this.end(node), names: [this.ident(tree.child(node))], type };
  }

  /** A field or a parameter: names, a type, and perhaps a tag. */
  private group(node: number): FieldGroup {
    const { tree } = this;
    const parts = tree.children(node).filter((part) => tree.type(part) !== 'interpreted_string_literal');
    const typeNode = parts.pop() ?? node;
    const start = this.start(node);
    this.descend(node);
    let type = this.expr(typeNode);
    this.ascend();
    if (this.tokenBefore(typeNode) === '*')
      type = { kind: 'star', start, end: type.end, operand: type, meaning: undefined };
    const names = parts.length === 0 ? NONE : parts.map((name) => this.ident(name));
    return { start, end: this.end(node), names, type };
  }
}
