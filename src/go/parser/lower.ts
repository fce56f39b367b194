// Declarations, and the way in to the lowering.

import type { Decl, Expr, FieldGroup, FuncDecl, TypeDecl, ValueDecl } from '../syntax.js';
import { walk } from '../walk.js';
import type { FlatFile } from './flat-file.js';
import { StatementLowering } from './lower-statements.js';
import { NONE } from './lower-types.js';
import { Tokens } from './tokens.js';
import { parseTree, treeFromData } from './tree.js';

function couldBeValue(expr: Expr): boolean {
  let result = true;
  walk(expr, (node) => {
    if (node.kind.endsWith('Type') || (node.kind === 'unary' && node.op === '~')) result = false;
  });
  return result;
}

/** Undoes the scanner's `splitMethod`. */
function withGenericMethodsJoined(decls: Decl[]): Decl[] {
  const joined: Decl[] = [];
  for (const decl of decls) {
    const method = decl.kind === 'funcDecl' && decl.name.name === '' ? joined.pop() : undefined;
    if (decl.kind !== 'funcDecl' || method?.kind !== 'funcDecl') joined.push(decl);
    else joined.push({ ...decl, start: method.start, name: method.name, receiver: method.receiver });
  }
  return joined;
}

class Lowering extends StatementLowering {
  declarations(): Decl[] {
    const decls = this.tree.children(0).flatMap((node): Decl[] => {
      const type = this.tree.type(node);
      if (type === 'function_declaration' || type === 'method_declaration') return [this.func(node)];
      if (type === 'var_declaration' || type === 'const_declaration' || type === 'type_declaration')
        return this.specs(node);
      throw this.error(node, 'expected a declaration');
    });
    return withGenericMethodsJoined(decls);
  }

  protected specs(node: number): (ValueDecl | TypeDecl)[] {
    const { tree } = this;
    const first = tree.child(node);
    const list = first < tree.next(node) && tree.type(first) === 'var_spec_list' ? first : node;
    return tree
      .children(list)
      .map((spec) => (tree.type(node) === 'type_declaration' ? this.typeSpec(spec) : this.valueSpec(spec)));
  }

  private valueSpec(node: number): ValueDecl {
    const { tree } = this;
    const kind = tree.type(node) === 'const_spec' ? 'const' : 'var';
    const parts = tree.children(node);
    const names = parts
      .filter((part, index) => index === 0 || this.tokenBefore(part) === ',')
      .map((name) => this.ident(name));
    const decl: ValueDecl = {
      kind,
      start: this.start(node),
      end: this.end(node),
      names,
      type: undefined,
      values: NONE,
    };
    for (const part of parts.slice(names.length)) {
      if (tree.type(part) === 'expression_list') decl.values = this.childExprs(part);
      else decl.type = this.expr(part);
    }
    return decl;
  }

  private typeSpec(node: number): TypeDecl {
    const { tree } = this;
    const second = tree.next(tree.child(node));
    const isGeneric = tree.type(second) === 'type_parameter_list';
    const alias = tree.type(node) === 'type_alias';
    let typeParams = isGeneric ? this.parameters(second) : NONE;
    let type = this.expr(isGeneric ? tree.next(second) : second);
    const length = isGeneric && !alias ? this.asArrayLength(second, typeParams) : undefined;
    if (length) {
      type = { kind: 'arrayType', start: this.start(second), end: type.end, length, element: type, meaning: undefined };
      typeParams = NONE;
    }
    return {
      kind: 'typeDecl',
      start: this.start(node),
      end: this.end(node),
      name: this.ident(tree.child(node)),
      typeParams,
      alias,
      type,
    };
  }

  /** `type T [N * M]int` and `type T [f(N)]int` declare arrays, though their brackets also read as type parameters. */
  private asArrayLength(list: number, groups: FieldGroup[]): Expr | undefined {
    const [group] = groups;
    const [name] = group?.names ?? [];
    if (!group || !name || groups.length > 1 || group.names.length > 1 || !couldBeValue(group.type)) return undefined;
    if (this.tokens.kind(this.tree.endToken(list) - 2) === ',') return undefined;
    const join = (rest: Expr): Expr | undefined => {
      const span = { start: name.start, end: rest.end };
      const meaning = undefined;
      if (rest.kind === 'star') return { kind: 'binary', ...span, op: '*', left: name, right: rest.operand, meaning };
      if (rest.kind === 'paren')
        return { kind: 'call', ...span, callee: name, args: [rest.operand], spread: false, meaning };
      const left = rest.kind === 'binary' ? join(rest.left) : undefined;
      return left && rest.kind === 'binary' ? { ...rest, ...span, left } : undefined;
    };
    return join(group.type);
  }

  private func(node: number): FuncDecl {
    const { tree } = this;
    let at = tree.child(node);
    let receiver: FieldGroup | undefined;
    if (tree.type(node) === 'method_declaration') {
      const receivers = this.parameters(at);
      if (receivers.length !== 1) throw this.error(node, 'a method needs one receiver');
      [receiver] = receivers;
      at = tree.next(at);
    }
    const name = this.ident(at);
    const isGeneric = tree.type((at = tree.next(at))) === 'type_parameter_list';
    const typeParams = isGeneric ? this.parameters(at) : NONE;
    if (isGeneric) at = tree.next(at);
    const type = this.funcType(this.start(at), at, tree.next(node));
    const last = tree.children(node).at(-1) ?? node;
    const body = tree.type(last) === 'block' ? this.block(last) : undefined;
    return { kind: 'funcDecl', start: this.start(node), end: this.end(node), name, receiver, typeParams, type, body };
  }
}

export function parseDeclarations(tokens: Tokens): Decl[] {
  return tokens.count === 0 ? [] : new Lowering(tokens, parseTree(tokens)).declarations();
}

export function lowerDeclarations(text: string, { tokens, tree }: FlatFile): Decl[] {
  return new Lowering(Tokens.fromData(text, tokens), treeFromData(tree)).declarations();
}
