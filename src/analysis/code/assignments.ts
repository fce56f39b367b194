// Every way in which the user's code changes a field or a global: by name, through its address, or with the struct
// around it.

import type { Program } from '../../go/program.js';
import type { Expr, Node } from '../../go/syntax.js';
import type { Type, Variable } from '../../go/types.js';
import { known, unknown, type Answer } from '../answer.js';
import type { Body } from './bodies.js';
import { append } from './collections.js';
import { addressedBy, assignedBy, holderOf, partsOfType, variableOf } from './expressions.js';
import { clueAt } from './places.js';

interface Use {
  body: Body;
  node: Node;
}

export class Assignments {
  /** The functions that assign each field and global, or an element of it, by name. */
  readonly byName = new Map<Variable, Body[]>();
  private readonly addressed = new Map<Variable, Use>();
  /** Each type that is assigned as a whole, by its declaration. */
  private readonly wholes = new Map<object, Use & { type: Type }>();
  private overwritten?: Map<Variable, Use>;

  constructor(private readonly program: Program) {}

  observe(body: Body, node: Node): void {
    const operand = addressedBy(body, node);
    const addressed = operand && holderOf(body, operand);
    if (outlivesCall(addressed) && !this.addressed.has(addressed)) this.addressed.set(addressed, { body, node });
    for (const target of assignedBy(body, node)) {
      const holder = holderOf(body, target);
      if (outlivesCall(holder)) append(this.byName, holder, body);
      const type = replacedBy(this.program, body, node, target);
      if (!type || type.kind === 'basic' || type.kind === 'pointer') continue;
      const key = type.kind === 'named' && type.args.length === 0 ? type.decl : type;
      if (!this.wholes.has(key) && isAggregate(this.program, type)) this.wholes.set(key, { body, node, type });
    }
  }

  /** The functions that can change it, which are not known once its address is taken or its struct is overwritten. */
  changersOf(variable: Variable): Answer<Body[]> {
    const addressed = this.addressed.get(variable);
    if (addressed) return unknown([clueAt(addressed.body, addressed.node, 'lets other code assign it')]);
    const whole = (this.overwritten ??= this.findOverwritten()).get(variable);
    if (whole) return unknown([clueAt(whole.body, whole.node, 'overwrites it')]);
    return known(this.byName.get(variable) ?? []);
  }

  private findOverwritten(): Map<Variable, Use> {
    const fields = new Map<Variable, Use>();
    const seen = new Set<Type>();
    for (const whole of this.wholes.values()) {
      for (const part of storedIn(this.program, whole.type, seen)) {
        const struct = this.program.underlying(part);
        if (struct.kind === 'struct') for (const { variable } of struct.fields) fields.set(variable, whole);
      }
    }
    return fields;
  }
}

function outlivesCall(variable: Variable | undefined): variable is Variable {
  return variable?.role === 'field' || variable?.role === 'global';
}

export function isAggregate(program: Program, type: Type): boolean {
  const { kind } = program.underlying(type);
  return kind === 'struct' || kind === 'array';
}

/** The type of what the statement replaces in `target`, one of `assignedBy`. A declaration replaces nothing. */
export function replacedBy(program: Program, body: Body, statement: Node, target: Expr): Type | undefined {
  if (target.kind === 'ident' && (target.name === '_' || variableOf(body, target)?.site.node === target))
    return undefined;
  const type = body.info.typeOf(target);
  const container = statement.kind === 'call' ? program.underlying(type) : undefined;
  return container && 'element' in container ? container.element : type;
}

/** The type, and those of all the fields and elements that lie within a value of it, but for those `seen`. */
export function storedIn(program: Program, type: Type, seen = new Set<Type>()): Type[] {
  const found: Type[] = [];
  const pending = [type];
  for (const part of pending) {
    if (seen.has(part)) continue;
    seen.add(part);
    found.push(part);
    if (isAggregate(program, part)) pending.push(...partsOfType(program.underlying(part)));
  }
  return found;
}
