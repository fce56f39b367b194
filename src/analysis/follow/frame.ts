// One call of a function during a hold, with what is certain about its arguments.

import type { Call, Expr } from '../../go/syntax.js';
import type { Field, Type, Variable } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import type { Body } from '../code/bodies.js';
import { isInterface, variableOf } from '../code/expressions.js';
import { sourceOf } from '../code/places.js';
import type { Action, Condition } from './actions.js';
import type { Hold, Relation } from './hold.js';
import { definitionOf, isSameStep, pathOf, type PathStep } from './paths.js';

export interface Value {
  relation?: Relation;
  /** A literal as it is written, or the name of a constant. */
  constant?: string;
  /** What an interface holds. */
  type?: Type;
  /** A function literal or a method value, and the frame that it was written in. */
  callable?: { expr: Expr; frame: Frame };
}

/** `flag`: it depends on an argument that chooses what the function does, and the argument is not known. */
type Truth = boolean | 'flag' | 'data';

export class Frame {
  private constructor(
    readonly hold: Hold,
    readonly body: Body,
    readonly values: ReadonlyMap<Variable, Value>,
    private readonly isCallee: boolean,
  ) {}

  static ofSection(hold: Hold): Frame {
    return new Frame(hold, hold.body, new Map([[hold.path.root, { relation: hold.start }]]), false);
  }

  called(body: Body, values: ReadonlyMap<Variable, Value>): Frame {
    return new Frame(this.hold, body, values, true);
  }

  /** Equal for two frames of one function that behave alike. */
  get key(): string {
    const entries = [...this.values].map(([{ name }, { relation, constant, type, callable }]) => [
      name,
      relation?.kind,
      relation?.steps
        .map((step) =>
          step.kind === 'element'
            ? `[${step.isSlot}${this.hold.mutexSteps.some((own) => isSameStep(own, step))}]`
            : step.name,
        )
        .join('.'),
      constant,
      type && typeKey(type),
      callable && `${callable.frame.body.file.path}:${callable.expr.start}(${callable.frame.key})`,
    ]);
    return entries.join(';');
  }

  relationOf(expr: Expr, embedded: Field[] = []): Relation | undefined {
    const path = pathOf(this.hold.judge.survey, this.body, expr, embedded);
    if (!path) return undefined;
    const { root, steps } = path;
    const start = root.role === 'global' ? this.hold.relationOfGlobal(root) : this.values.get(root)?.relation;
    // In a recursive call the same index variable has another value.
    const anonymous = (step: PathStep): PathStep =>
      step.kind === 'element' && /^[@#]/.test(step.name) ? { ...step, name: '?' } : step;
    return start && this.hold.advance(start, this.isCallee ? steps.map(anonymous) : steps);
  }

  valueOf(expr: Expr): Value {
    const { body } = this;
    const variable = variableOf(body, expr);
    const given = variable && this.values.get(variable);
    const type = body.info.typeOf(expr);
    const source = unparen(definitionOf(body, variable) ?? expr);
    const isMethodValue = source.kind === 'selector' && body.info.memberOf(source)?.kind === 'method';
    return {
      relation: this.relationOf(expr),
      constant: this.constantOf(expr),
      type: isInterface(this.hold.judge.survey.program, type) ? given?.type : type,
      callable: source.kind === 'funcLit' || isMethodValue ? { expr: source, frame: this } : given?.callable,
    };
  }

  /** Whether the arguments leave the way to this action open. */
  mayRun({ condition }: Action): boolean {
    for (let at = condition; at; at = at.outer) {
      const truth = this.truthOfCondition(at);
      if (truth === 'flag' || truth === !at.holds) return false;
    }
    return true;
  }

  private truthOfCondition({ tag, tests }: Condition): Truth {
    if (tests.length === 0) return 'data';
    return tests.map((test) => (tag ? this.equality(tag, test) : this.truthOf(test))).reduce(either);
  }

  private truthOf(expr: Expr): Truth {
    const test = unparen(expr);
    if (test.kind === 'unary' && test.op === '!') return not(this.truthOf(test.operand));
    if (test.kind === 'binary') {
      const { op, left, right } = test;
      if (op === '||') return either(this.truthOf(left), this.truthOf(right));
      if (op === '&&') return not(either(not(this.truthOf(left)), not(this.truthOf(right))));
      if (op === '==') return this.equality(left, right);
      return op === '!=' ? not(this.equality(left, right)) : 'data';
    }
    const constant = this.constantOf(test);
    if (constant === 'true' || constant === 'false') return constant === 'true';
    return this.isArgument(test) ? 'flag' : 'data';
  }

  private equality(left: Expr, right: Expr): Truth {
    const [a, b] = [this.constantOf(left), this.constantOf(right)];
    if (a !== undefined && b !== undefined) return a === b;
    const isChoice = (side: Expr, other: string | undefined): boolean =>
      other !== undefined && other !== 'nil' && this.isArgument(side);
    const hasBits = (side: Expr): boolean => {
      const masked = unparen(side);
      return masked.kind === 'binary' && masked.op === '&' && this.isArgument(masked.left);
    };
    return isChoice(left, b) || isChoice(right, a) || hasBits(left) ? 'flag' : 'data';
  }

  /** A parameter of a callee, or a field of one that has nothing to do with the mutex, such as `opts.locked`. */
  private isArgument(expr: Expr): boolean {
    let root = unparen(expr);
    while (root.kind === 'selector') root = root.operand;
    const variable = this.isCallee ? variableOf(this.body, root) : undefined;
    return variable?.role === 'param' && !this.values.get(variable)?.relation;
  }

  private constantOf(expr: Expr): string | undefined {
    const node = unparen(expr);
    if (node.kind === 'literal') return sourceOf(this.body, node);
    if (node.kind !== 'ident' && node.kind !== 'selector') return undefined;
    const entity = this.body.info.entityOf(node);
    if (entity?.kind === 'variable') return this.values.get(entity)?.constant;
    const isNil = entity?.kind === 'builtin' && entity.name === 'nil';
    return entity?.kind === 'constant' || isNil ? entity.name : undefined;
  }

  argumentsOf(call: Call): Expr[] {
    const target = this.body.info.targetOf(call);
    return target.kind === 'method' ? target.args : call.args;
  }
}

function not(truth: Truth): Truth {
  return typeof truth === 'boolean' ? !truth : truth;
}

function either(a: Truth, b: Truth): Truth {
  if (a === true || b === true) return true;
  if (a === 'flag' || b === 'flag') return 'flag';
  return a === false ? b : a;
}

function typeKey(type: Type): string {
  if (type.kind === 'pointer') return `*${typeKey(type.element)}`;
  return type.kind === 'named' ? `${type.decl.site?.pkg.importPath}.${type.decl.name}` : type.kind;
}
