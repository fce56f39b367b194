// The nodes at which a struct or an array may be used as a whole.

import type { Program } from '../../go/program.js';
import type { Call, Expr, Ident, Node, Selector } from '../../go/syntax.js';
import type { Type } from '../../go/types.js';
import { isAggregate } from './assignments.js';
import { parametersOf, type Body } from './bodies.js';
import { fullName } from './expressions.js';

export type WholeUse = 'overwritten' | 'copied';

/** Without a `use`, the node names such a value, and the code around it decides. */
type Report = (type: Type, node: Expr, use?: WholeUse) => void;

export class WholeValueFinder {
  /** The operand of the last selector. Only a part of it is used. */
  private selected?: Expr;

  constructor(
    private readonly program: Program,
    private readonly body: Body,
    private readonly report: Report,
  ) {}

  /** Expects parents before their children. */
  at(node: Node): void {
    const { info } = this.body;
    switch (node.kind) {
      case 'ident':
        this.instantiation(node);
        return this.place(node);
      case 'selector':
        this.instantiation(node);
        this.place(node);
        this.selected = node.operand;
        return;
      case 'call':
        return this.call(node);
      case 'index': {
        const type = info.typeOf(node);
        if (type.kind === 'named' && info.isType(node) && type.decl.site?.pkg.importPath !== 'sync/atomic')
          for (const argument of type.args) this.typeArgument(argument, node);
        return this.place(node);
      }
      case 'assertion':
        return this.add(info.typeOf(node), node, 'copied');
      case 'star':
        return this.place(node);
      case 'range':
        if (node.left.length === 2 && node.left[1]) this.add(info.typeOf(node.left[1]), node.left[1], 'overwritten');
        return;
      case 'funcDecl': {
        const { receiver } = parametersOf(this.body);
        return receiver && this.add(receiver.type, node.name, 'copied');
      }
      default:
    }
  }

  private add(type: Type, node: Expr, use?: WholeUse): void {
    if (mayBeWhole(type) && isAggregate(this.program, type)) this.report(type, node, use);
  }

  private place(expr: Expr): void {
    if (expr === this.selected) return;
    const { info } = this.body;
    const type = info.typeOf(expr);
    if (mayBeWhole(type) && !info.isType(expr)) this.add(type, expr);
  }

  private instantiation(name: Ident | Selector): void {
    const { info } = this.body;
    const typeArguments = info.typeArgumentsOf(name);
    if (typeArguments.length === 0) return;
    const generic = info.entityOf(name);
    if (generic?.kind === 'func' && generic.site.pkg.importPath === 'sync/atomic') return;
    for (const argument of typeArguments) this.typeArgument(argument, name);
  }

  /** Generic code can copy and overwrite a value of its type argument, and the elements of one. */
  private typeArgument(type: Type, node: Expr): void {
    const underlying = this.program.underlying(type);
    this.add(underlying.kind === 'slice' ? underlying.element : type, node, 'overwritten');
  }

  private call(call: Call): void {
    const { info } = this.body;
    const first = call.args[0];
    if (!first) return;
    const target = info.targetOf(call);
    if (target.kind === 'conversion') return this.add(info.typeOf(call), call, 'copied');
    const overwritesElements =
      target.kind === 'builtin'
        ? /^(append|copy|clear)$/.test(target.name)
        : target.kind === 'function' && /^(sort\.Slice|reflect\.(Swapper|Copy))/.test(fullName(target.func));
    const container = overwritesElements ? this.program.underlying(info.typeOf(first)) : undefined;
    if (container?.kind === 'slice') this.add(container.element, call, 'overwritten');
  }
}

function mayBeWhole({ kind }: Type): boolean {
  return kind === 'named' || kind === 'struct' || kind === 'array';
}
