// Finds the code that looks inside a mutex: by comparing, copying or printing a value that leads to one.
// An idle mutex equals its zero value with either type, so a comparison or a copy matters only while the mutex is held
// (`held-state.ts`). Its printed form differs at all times.

import type { Program } from '../../go/program.js';
import type { Call, Expr, Ident, Node, Selector } from '../../go/syntax.js';
import type { Type, TypeName } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import type { Body } from '../code/bodies.js';
import { append } from '../code/collections.js';
import { builtinOf, fullName, isInterface, staticCallee, UNKNOWN_TYPE } from '../code/expressions.js';
import type { Flow } from '../code/flows.js';
import { clueAt, sourceOf } from '../code/places.js';
import type { Inspection, Ledger } from './ledger.js';
import type { TypeShapes } from './type-shapes.js';

/** Those whose text the program may go on to use, as a key or in a hash. */
const PRINTS_TO_MEMORY = /^fmt\.(Sprint|Append|Fprint)(f|ln)?$/;

export class Inspections {
  private readonly hiddenTypes = new Set<TypeName>();

  constructor(
    private readonly program: Program,
    private readonly shapes: TypeShapes,
    private readonly ledger: Ledger,
  ) {}

  follow({ body, expr, from, to }: Flow): void {
    if (from.kind === 'basic' || from.kind === 'nil') return;
    if (to.kind === 'unknown' || isInterface(this.program, to)) this.hide(from);
    const { kind } = unparen(expr);
    if (kind !== 'composite' && (from.kind !== 'typeParam' || kind === 'star')) this.copy(body, expr, from);
  }

  noteTypeArgument(type: Type): void {
    this.hide(type);
    for (const origin of this.shapes.held(type)) this.ledger.of(origin).isInTypeArgument = true;
  }

  /** A value of the type goes where its type no longer shows. */
  private hide(type: Type): void {
    for (const origin of this.shapes.reachable(type, this.hiddenTypes)) this.ledger.of(origin).isHidden = true;
  }

  observe(body: Body, node: Node, called: boolean): void {
    if (node.kind === 'call') return this.call(body, node);
    if (node.kind !== 'selector' && node.kind !== 'ident') return;
    if (!called && namesDeepEqual(body, node)) this.compare(body, node, [UNKNOWN_TYPE]);
    const member = node.kind === 'selector' ? body.info.memberOf(node) : undefined;
    if (member?.kind === 'method' && !member.func.pointerReceiver && member.func.owner)
      this.copy(body, node, member.func.owner.type);
  }

  private call(body: Body, call: Call): void {
    const types = (): Type[] => call.args.map((argument) => body.info.typeOf(argument));
    const target = body.info.targetOf(call);
    if (target.kind === 'builtin' && /^(append|copy)$/.test(builtinOf(body, call) ?? '')) {
      const slice = this.program.underlying(types()[0] ?? UNKNOWN_TYPE);
      if (slice.kind === 'slice' && slice.element.kind !== 'typeParam') this.copy(body, call, slice.element);
    } else if (target.kind === 'value') {
      const { params, results } = target.signature;
      const mayBeDeepEqual = params.length === 2 && results.length === 1 && params.every(isAny);
      if (mayBeDeepEqual) this.compare(body, call, types());
    } else if (target.kind === 'function') {
      const name = fullName(target.func);
      if (name === 'reflect.DeepEqual') this.compare(body, call, types());
      else if (PRINTS_TO_MEMORY.test(name) && !body.file.isTest) this.print(body, call);
    }
  }

  private compare(body: Body, node: Expr, types: Type[]): void {
    const reach = this.shapes.reachOf(types);
    if (reach.origins.length > 0 || reach.isOpen) this.add(body, node, 'compares', reach);
  }

  private copy(body: Body, node: Expr, type: Type): void {
    const reach = { origins: this.shapes.held(type), isOpen: type.kind === 'typeParam' };
    if (reach.origins.length > 0 || reach.isOpen) this.add(body, node, 'copies', reach);
  }

  private add(body: Body, node: Expr, how: Inspection['how'], reach: Inspection['reach']): void {
    append(this.ledger.inspections, body, { body, node, how, reach });
  }

  private print(body: Body, call: Call): void {
    for (const operand of printedInFull(body, call)) {
      const type = body.info.typeOf(operand);
      const origins = type.kind === 'basic' || this.printsItself(body, type) ? [] : this.shapes.printed(type);
      if (origins.length > 0) this.ledger.pin(origins, clueAt(body, operand, 'is printed, with the mutex inside it'));
    }
  }

  private printsItself({ pkg }: Body, type: Type): boolean {
    return ['Format', 'Error', 'String'].some((name) => {
      const member = this.program.lookup(type, name, pkg);
      return member?.kind === 'method' && (type.kind === 'pointer' || !member.func.pointerReceiver);
    });
  }
}

export function namesDeepEqual({ info }: Body, node: Ident | Selector): boolean {
  const func = (node.kind === 'ident' ? node : node.name).name === 'DeepEqual' ? info.entityOf(node) : undefined;
  return func?.kind === 'func' && fullName(func) === 'reflect.DeepEqual';
}

function isAny(type: Type): boolean {
  return type.kind === 'interface' && type.methods.size === 0;
}

/** The operands of a call to fmt, but for its destination, and for those that meet `%p` or `%T`. */
function printedInFull(body: Body, call: Call): Expr[] {
  const name = staticCallee(body, call)?.name ?? '';
  const args = call.args.slice(name.startsWith('S') ? 0 : 1);
  const [format, ...operands] = args;
  if (!name.endsWith('f') || format?.kind !== 'literal') return args;
  const verbs = [...sourceOf(body, format).matchAll(/%[-+# \d.]*(.)/gs)].map(([, verb = '']) => verb);
  const taking = verbs.filter((verb) => verb !== '%');
  const linesUp = taking.length === operands.length && taking.every((verb) => /[a-z]/i.test(verb));
  return operands.filter((_, i) => !linesUp || !/[pT]/.test(taking[i] ?? ''));
}
