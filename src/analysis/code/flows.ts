// Every place where a value moves: assignments, arguments, results, literals, sends, conversions and comparisons.

import type { Program } from '../../go/program.js';
import type { Call, CompositeLit, Expr, Node, Range } from '../../go/syntax.js';
import type { Func, Signature, Type, Variable } from '../../go/types.js';
import { parametersOf, type Body } from './bodies.js';
import { calledPart, isInterface, UNKNOWN_TYPE, underlyingOf, variableOf, withoutPointer } from './expressions.js';
import type { Declarative, Designating, Structural } from './node-kinds.js';

export interface Flow {
  body: Body;
  /** The value, or what yields it. */
  expr: Expr;
  /** Which of the expression's results moves. Absent when the value is drawn from it, as by `range`. */
  result?: number;
  from: Type;
  to: Type;
  /** The variable, field, parameter or result that receives it. */
  slot?: Variable;
}

interface Destination {
  type: Type;
  slot?: Variable;
}

const ANYWHERE: Destination = { type: UNKNOWN_TYPE };

export class FlowFinder {
  constructor(
    private readonly program: Program,
    private readonly body: Body,
    private readonly report: (flow: Flow) => void,
  ) {}

  /** Reports the flows of this node, not those of its children. */
  at(node: Node): void {
    switch (node.kind) {
      case 'assign':
        return this.spread(node.right, (i) => this.destination(node.left[i]), node.left.length);
      case 'var':
        return this.spread(
          node.values,
          (i) => this.destination(node.names[i]) ?? this.blank(node.type),
          node.names.length,
        );
      case 'return': {
        const { results } = parametersOf(this.body);
        return this.spread(node.results, (i) => slotOf(results[i]), results.length);
      }
      case 'send':
        return this.move(node.value, { type: elementOf(this.underlying(node.channel)) });
      case 'range':
        return this.range(node);
      case 'composite':
        return this.composite(node);
      case 'call':
        return this.call(node);
      case 'index': {
        const container = this.underlying(node.operand);
        if (container.kind === 'map' || container.kind === 'unknown') {
          for (const key of node.indices) this.move(key, container.kind === 'map' ? { type: container.key } : ANYWHERE);
        }
        return;
      }
      case 'binary':
        if (node.op === '==' || node.op === '!=') this.compare(node.left, node.right);
        return;
      case 'switch':
        for (const value of node.clauses.flatMap((clause) => clause.values))
          if (node.tag) this.compare(node.tag, value);
        return;
      default:
        // A type switch's variables are open, and the others move no value.
        node.kind satisfies
          Declarative | Structural | Designating | 'unary' | 'incDec' | 'go' | 'select' | 'typeSwitch';
    }
  }

  private underlying(expr: Expr): Type {
    return underlyingOf(this.program, this.body, expr);
  }

  private move(expr: Expr, to: Destination | undefined, result = 0): void {
    if (!to) return;
    const type = this.body.info.typeOf(expr);
    const from = type.kind === 'tuple' ? (type.types[result] ?? UNKNOWN_TYPE) : type;
    this.report({ body: this.body, expr, result, from, to: to.type, slot: to.slot });
  }

  private compare(left: Expr, right: Expr): void {
    const [leftType, rightType] = [this.body.info.typeOf(left), this.body.info.typeOf(right)];
    if (leftType.kind === 'nil' || rightType.kind === 'nil') return;
    if (this.underlying(right).kind === 'interface') this.move(left, { type: rightType });
    else this.move(right, { type: leftType });
  }

  private destination(expr: Expr | undefined): Destination | undefined {
    if (!expr || (expr.kind === 'ident' && expr.name === '_')) return undefined;
    const slot = variableOf(this.body, expr);
    return { type: expr.kind === 'ident' && slot ? slot.type : this.body.info.typeOf(expr), slot };
  }

  /** `var _ T = x` has to compile. With an interface for T it only asserts that x has some methods. */
  private blank(declared: Expr | undefined): Destination | undefined {
    const type = declared && this.body.info.typeOf(declared);
    return type && !isInterface(this.program, type) ? { type } : undefined;
  }

  /** Pairs values with destinations, where one call may stand for several values. */
  private spread(values: Expr[], to: (index: number) => Destination | undefined, wanted = 1): void {
    const [only] = values;
    if (!only || values.length > 1) return values.forEach((value, i) => this.move(value, to(i)));
    const type = this.body.info.typeOf(only);
    const count = type.kind === 'tuple' ? type.types.length : type.kind === 'unknown' ? wanted : 1;
    for (let i = 0; i < count; i++) this.move(only, to(i), i);
  }

  private range({ left, operand }: Range): void {
    const yielded = rangeTypes(this.program, this.underlying(operand));
    left.forEach((target, i) => {
      const to = this.destination(target);
      if (to)
        this.report({ body: this.body, expr: operand, from: yielded[i] ?? UNKNOWN_TYPE, to: to.type, slot: to.slot });
    });
  }

  private composite(literal: CompositeLit): void {
    const type = this.program.underlying(withoutPointer(this.underlying(literal)));
    literal.elements.forEach(({ key, value }, i) => {
      if (type.kind === 'struct') {
        const field = key ? { type: this.body.info.typeOf(key), variable: variableOf(this.body, key) } : type.fields[i];
        return this.move(value, field?.variable ? { type: field.type, slot: field.variable } : ANYWHERE);
      }
      if (key && type.kind === 'map') this.move(key, { type: type.key });
      this.move(value, { type: elementOf(type) });
    });
  }

  private call(call: Call): void {
    const target = this.body.info.targetOf(call);
    switch (target.kind) {
      case 'conversion':
        return this.spread(call.args, () => ({ type: target.type }));
      case 'builtin':
        return this.builtin(target.name, call);
      case 'function':
        return this.arguments(call, call.args, target.signature, target.func);
      case 'method': {
        const { member, receiver } = target;
        const callee = calledPart(this.body, call);
        if (callee?.kind === 'selector' && callee.operand !== receiver)
          this.move(receiver, { type: this.body.info.typeOf(callee.operand) });
        return this.arguments(call, target.args, member.signature, member.kind === 'method' ? member.func : undefined);
      }
      case 'value':
        return this.arguments(call, call.args, target.signature);
      case 'cgo':
      case 'unknown':
        return this.spread(call.args, () => ANYWHERE);
    }
  }

  private arguments(call: Call, args: Expr[], { params, variadic }: Signature, func?: Func): void {
    const last = params.length - 1;
    this.spread(
      args,
      (i) => {
        if (variadic && i >= last && !call.spread) return { type: elementOf(params[last] ?? UNKNOWN_TYPE) };
        const type = params[i] ?? UNKNOWN_TYPE;
        if (!func?.site.pkg.module) return { type };
        return { type, slot: this.program.infoOf(func.site.file).parametersOf(func.site.node).params[i] };
      },
      params.length,
    );
  }

  private builtin(name: string, { args, spread }: Call): void {
    const [first] = args;
    if (!first) return;
    if (name === 'panic') return this.move(first, ANYWHERE);
    const given = this.body.info.typeOf(first);
    const container = this.program.underlying(given.kind === 'tuple' ? (given.types[0] ?? UNKNOWN_TYPE) : given);
    const moveRest = (type: Type): void => this.spread(args, (i) => (i > 0 ? { type } : undefined));
    if (name === 'copy' || (name === 'append' && spread)) moveRest(container);
    else if (name === 'append') moveRest(elementOf(container));
    else if (name === 'delete') moveRest(container.kind === 'map' ? container.key : UNKNOWN_TYPE);
  }
}

function slotOf(slot: Variable | undefined): Destination {
  return slot ? { type: slot.type, slot } : ANYWHERE;
}

export function elementOf(container: Type): Type {
  return 'element' in container ? container.element : UNKNOWN_TYPE;
}

const INT: Type = { kind: 'basic', name: 'int' };

function rangeTypes(program: Program, operand: Type): Type[] {
  switch (operand.kind) {
    case 'map':
      return [operand.key, operand.element];
    case 'chan':
      return [operand.element];
    case 'pointer':
      return [INT, elementOf(program.underlying(operand.element))];
    case 'signature': {
      const yieldFunction = program.underlying(operand.params[0] ?? UNKNOWN_TYPE);
      return yieldFunction.kind === 'signature' ? yieldFunction.params : [];
    }
    case 'basic':
      return [INT, INT];
    default:
      return [INT, elementOf(operand)];
  }
}
