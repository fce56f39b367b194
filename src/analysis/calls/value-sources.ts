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

/**
 * Everything that a value can be, in lists that are never empty. A long list is the same object for every value that
 * draws on it, so that what follows from it is worked out once.
 */
export type Sources = Source[][];

type Value = Pick<Flow, 'body' | 'expr' | 'result' | 'from'>;

/** What is put straight into one slot. */
interface Inflow {
  sources: Source[];
  slots: Set<Slot>;
}

/** A slot that is filled from more places than this is a hub, and has a list of its own. */
const LARGEST_INFLOW = 16;

export class ValueSources {
  private readonly inflows = new Map<Slot, Inflow | undefined>();
  private readonly bySlot = new Map<Slot, Sources | undefined>();
  private readonly byHub = new Map<Slot, Source[] | undefined>();
  /** Slots that draw on one which is open. */
  private readonly lost = new Set<Slot>();

  constructor(
    private readonly program: Program,
    private readonly bodies: Bodies,
    private readonly index: ValueIndex,
  ) {}

  /** Nothing, if that is not known. */
  ofExpr(body: Body, expr: Expr): Sources | undefined {
    const from = body.info.typeOf(expr);
    const inflow: Inflow = { sources: [], slots: new Set() };
    if (!this.trace({ body, expr, result: 0, from }, isInterface(this.program, from), inflow)) return undefined;
    const [slot] = inflow.slots;
    if (slot) return this.ofSlot(slot);
    return inflow.sources.length > 0 ? [inflow.sources] : [];
  }

  ofSlot(slot: Slot): Sources | undefined {
    if (!this.bySlot.has(slot)) {
      const byType = namedTypeOf(slot);
      this.bySlot.set(slot, this.search(slot) ?? (byType && this.search(byType)));
    }
    return this.bySlot.get(slot);
  }

  private search(start: Slot): Sources | undefined {
    const hubs: Slot[] = [];
    const own = this.gather(start, hubs);
    const lists = [own, ...(own ? hubs.map((hub) => this.ofHub(hub)) : [])];
    if (lists.every((list) => list !== undefined)) return lists.filter((list) => list.length > 0);
    this.lost.add(start);
    return undefined;
  }

  private ofHub(hub: Slot): Source[] | undefined {
    if (!this.byHub.has(hub)) this.byHub.set(hub, this.gather(hub));
    return this.byHub.get(hub);
  }

  /** The sources that reach the slot. With `hubs`, those are noted there and not entered. */
  private gather(start: Slot, hubs?: Slot[]): Source[] | undefined {
    const sources: Source[] = [];
    const slots = new Set([start]);
    for (const slot of slots) {
      const inflow = this.lost.has(slot) ? undefined : this.inflowOf(slot);
      if (!inflow) return undefined;
      if (hubs && inflow.sources.length + inflow.slots.size > LARGEST_INFLOW) {
        hubs.push(slot);
        continue;
      }
      for (const source of inflow.sources) sources.push(source);
      for (const next of inflow.slots) slots.add(next);
    }
    return sources;
  }

  private inflowOf(slot: Slot): Inflow | undefined {
    if (this.inflows.has(slot)) return this.inflows.get(slot);
    const flows = this.index.flowsInto(slot);
    const byType = flows ? undefined : namedTypeOf(slot);
    const inflow: Inflow = { sources: [], slots: new Set(byType && [byType]) };
    const intoInterface = isInterface(this.program, slot.type);
    const isKnown = flows ? flows.every((flow) => this.trace(flow, intoInterface, inflow)) : byType !== undefined;
    this.inflows.set(slot, isKnown ? inflow : undefined);
    return this.inflows.get(slot);
  }

  /** Adds the value's source, or the slot that it is read from. Says whether it could. */
  private trace(value: Value, intoInterface: boolean, inflow: Inflow): boolean {
    const { body, from, result } = value;
    const expr = unparen(value.expr);
    if (from.kind === 'nil') return true;
    if (from.kind === 'unknown' || from.kind === 'typeParam' || dependsOnPlatform(body, expr)) return false;
    if (intoInterface && !isInterface(this.program, from)) return inflow.sources.push({ kind: 'type', type: from }) > 0;

    if (result !== undefined) {
      const source = this.sourceOf(body, expr);
      if (source) return inflow.sources.push(source) > 0;
      const [converted] = expr.kind === 'call' && body.info.targetOf(expr).kind === 'conversion' ? expr.args : [];
      if (converted)
        return this.trace({ body, expr: converted, result, from: body.info.typeOf(converted) }, intoInterface, inflow);
    }
    const slot =
      (result === undefined ? undefined : this.slotOf(body, expr, result)) ??
      (from.kind === 'named' ? from.decl : undefined);
    if (slot) inflow.slots.add(slot);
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

function namedTypeOf(slot: Slot): Slot | undefined {
  return slot.kind === 'variable' && slot.type.kind === 'named' ? slot.type.decl : undefined;
}
