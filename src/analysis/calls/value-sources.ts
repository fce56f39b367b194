// Works out what a function or interface value can be by following flows backwards, as variable type analysis does
// (Sundaresan et al., OOPSLA 2000), but only for the values that a section calls. Where that loses the trail, it
// falls back on everything that is ever converted to the value's named type, as rapid type analysis would.

import type { Program } from '../../go/program.js';
import type { Expr } from '../../go/syntax.js';
import type { Field, Func, Type } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import { parametersOf, type Bodies, type Body } from '../code/bodies.js';
import { isInterface, staticCallee, variableOf } from '../code/expressions.js';
import type { Flow } from '../code/flows.js';
import { dependsOnPlatform } from '../code/platforms.js';
import type { Slot, ValueIndex } from './value-index.js';

export type Source =
  | { kind: 'literal'; body: Body }
  /** `receiver` and `path` are set for a method value. */
  | { kind: 'function'; func: Func; receiver?: Type; path: Field[] }
  /** The dynamic type of an interface value. */
  | { kind: 'type'; type: Type };

type Value = Pick<Flow, 'body' | 'expr' | 'result' | 'from'>;

/** A value with more possible origins than this is as good as unknown. */
const MOST_SLOTS = 2000;

export class ValueSources {
  private readonly bySlot = new Map<Slot, Source[] | undefined>();

  constructor(
    private readonly program: Program,
    private readonly bodies: Bodies,
    private readonly index: ValueIndex,
  ) {}

  /** Everything that the expression can be, or nothing if that is not known. */
  ofExpr(body: Body, expr: Expr): Source[] | undefined {
    const from = body.info.typeOf(expr);
    const sources: Source[] = [];
    const slots = new Set<Slot>();
    if (!this.trace({ body, expr, result: 0, from }, isInterface(this.program, from), sources, slots)) return undefined;
    for (const slot of slots) {
      const more = this.ofSlot(slot);
      if (!more) return undefined;
      sources.push(...more);
    }
    return sources;
  }

  ofSlot(slot: Slot): Source[] | undefined {
    if (!this.bySlot.has(slot)) {
      const byType = slot.kind === 'variable' && slot.type.kind === 'named' ? slot.type.decl : undefined;
      this.bySlot.set(slot, this.search(slot) ?? (byType && this.search(byType)));
    }
    return this.bySlot.get(slot);
  }

  private search(start: Slot): Source[] | undefined {
    const sources: Source[] = [];
    const slots = new Set([start]);
    for (const slot of slots) {
      const flows = this.index.flowsInto(slot);
      if (!flows && slot.kind === 'variable' && slot.type.kind === 'named') slots.add(slot.type.decl);
      else if (!flows || slots.size > MOST_SLOTS) return undefined;
      const intoInterface = isInterface(this.program, slot.type);
      for (const flow of flows ?? []) if (!this.trace(flow, intoInterface, sources, slots)) return undefined;
    }
    return sources;
  }

  /** Adds the value's source, or the slots that it is read from. Says whether it could. */
  private trace(value: Value, intoInterface: boolean, sources: Source[], slots: Set<Slot>): boolean {
    const { body, from, result } = value;
    const expr = unparen(value.expr);
    if (from.kind === 'nil') return true;
    if (from.kind === 'unknown' || from.kind === 'typeParam' || dependsOnPlatform(body, expr)) return false;
    if (intoInterface && !isInterface(this.program, from)) return sources.push({ kind: 'type', type: from }) > 0;

    if (result !== undefined) {
      const source = this.sourceOf(body, expr);
      if (source) return sources.push(source) > 0;
      const [converted] = expr.kind === 'call' && body.info.targetOf(expr).kind === 'conversion' ? expr.args : [];
      if (converted) {
        return this.trace(
          { body, expr: converted, result, from: body.info.typeOf(converted) },
          intoInterface,
          sources,
          slots,
        );
      }
    }
    const slot =
      (result === undefined ? undefined : this.slotOf(body, expr, result)) ??
      (from.kind === 'named' ? from.decl : undefined);
    if (slot) slots.add(slot);
    return slot !== undefined;
  }

  private sourceOf(body: Body, expr: Expr): Source | undefined {
    if (expr.kind === 'funcLit') return { kind: 'literal', body: this.bodies.ofLiteral(body, expr) };
    const name = expr.kind === 'index' ? unparen(expr.operand) : expr;
    const func = name.kind === 'ident' || name.kind === 'selector' ? body.info.entityOf(name) : undefined;
    if (func?.kind !== 'func') return undefined;
    if (name.kind !== 'selector' || !func.owner) return { kind: 'function', func, path: [] };
    return {
      kind: 'function',
      func,
      receiver: body.info.typeOf(name.operand),
      path: body.info.memberOf(name)?.path ?? [],
    };
  }

  private slotOf(body: Body, expr: Expr, result: number): Slot | undefined {
    if (expr.kind !== 'call') return variableOf(body, expr);
    const func = staticCallee(body, expr);
    if (!func?.site.node.body || func.variants) return undefined;
    return parametersOf(this.bodies.ofFunc(func)).results[result];
  }
}
