// Evaluates expressions to the regions that they denote or point to.

import type { Program } from '../../go/program.js';
import type { Call, CompositeLit, Expr, FuncLit, Selector } from '../../go/syntax.js';
import type { Field, Type, Variable } from '../../go/types.js';
import { walk } from '../../go/walk.js';
import type { Receiver } from '../calls/invocations.js';
import { encloses, type Body } from '../code/bodies.js';
import { underlyingOf, variableOf, withoutPointer } from '../code/expressions.js';
import { elementOf } from '../code/flows.js';
import type { Declarative } from '../code/node-kinds.js';
import { dependsOnPlatform } from '../code/platforms.js';
import type { Heap } from './heap.js';
import {
  ANY_FIELD,
  localRegion,
  NO_VALUE,
  pointingTo,
  SHARED,
  SHARED_VALUE,
  targetsOf,
  type Region,
  type Regions,
  type Value,
} from './regions.js';
import { stretchesAround } from './replaced-fields.js';

/** A location: a field, by name, of any of these regions. */
export interface Place {
  regions: Regions;
  label: string;
}

const SHARED_PLACE: Place = { regions: new Set([SHARED]), label: ANY_FIELD };

export function wholeOf(regions: Iterable<Region>): Place {
  return { regions: new Set(regions), label: ANY_FIELD };
}

/** The function that is traced. */
export interface Frame {
  /** Whether the variable starts out private. Globals and captured variables never do. */
  isPrivate: (variable: Variable) => boolean;
  /** Whether every statement that leads to those which count is traced too. */
  isTracedWhole: boolean;
}

/** Each level takes a dozen of JavaScript's stack frames. */
const DEEPEST_EXPRESSION = 200;

export class Evaluator {
  /** Set once an expression was too deep to follow, which makes every answer incomplete. */
  gaveUp = false;
  private depth = 0;

  constructor(
    private readonly program: Program,
    private readonly heap: Heap,
    private readonly frame: Frame,
    private readonly resultsOf: (body: Body, call: Call) => Value[],
  ) {}

  cellOf(variable: Variable): Place {
    return this.frame.isPrivate(variable) ? wholeOf([localRegion(variable)]) : SHARED_PLACE;
  }

  read({ regions, label }: Place, type: Type): Value {
    if (this.isPointerFree(type)) return NO_VALUE;
    return this.isAggregate(type) ? this.heap.loadWhole(regions) : pointingTo(this.heap.load(regions, label));
  }

  assign({ regions, label }: Place, type: Type, value: Value): void {
    if (this.isPointerFree(type)) return;
    if (this.isAggregate(type)) this.heap.storeWhole(regions, value);
    else this.heap.store(regions, label, targetsOf(value));
  }

  /** For a value that came through code that is not followed: anything that the operands reach, or shared memory. */
  opaque(operands: Value[]): Value {
    return pointingTo(this.heap.reachableFrom(targetsOf(...operands, SHARED_VALUE)));
  }

  targets(body: Body, expr: Expr): Regions {
    return targetsOf(this.value(body, expr));
  }

  value(body: Body, expr: Expr): Value {
    if (!this.descend()) return NO_VALUE;
    const value = this.valueOnThisPlatform(body, expr);
    this.depth--;
    return dependsOnPlatform(body, expr) ? this.opaque([value]) : value;
  }

  private descend(): boolean {
    this.gaveUp ||= this.depth === DEEPEST_EXPRESSION;
    if (!this.gaveUp) this.depth++;
    return !this.gaveUp;
  }

  private valueOnThisPlatform(body: Body, expr: Expr): Value {
    const type = body.info.typeOf(expr);
    if (this.isPointerFree(type)) return NO_VALUE;
    switch (expr.kind) {
      case 'paren':
        return this.value(body, expr.operand);
      case 'assertion':
        return pointingTo(this.targets(body, expr.operand));
      case 'call': {
        const results = this.resultsOf(body, expr);
        return type.kind === 'tuple' ? pointingTo(targetsOf(...results)) : (results[0] ?? NO_VALUE);
      }
      case 'unary':
        return expr.op === '&' ? pointingTo(this.place(body, expr.operand).regions) : SHARED_VALUE;
      case 'slice':
        return pointingTo(this.elements(body, expr.operand));
      case 'funcLit':
        return this.closure(body, expr);
      case 'composite': {
        const place = this.composite(body, expr);
        return this.isAggregate(type) ? this.read(place, type) : pointingTo(place.regions);
      }
      case 'selector': {
        const stretch = this.frame.isTracedWhole && stretchesAround(this.program, body, expr)?.at(-1);
        if (stretch) return this.read(wholeOf([stretch]), type);
        const member = body.info.memberOf(expr);
        if (!member || member.kind === 'field') return this.read(this.place(body, expr), type);
        const byPointer = member.kind === 'method' && member.func.pointerReceiver;
        return pointingTo(targetsOf(this.receiver(body, { expr: expr.operand, path: member.path, byPointer })));
      }
      case 'index':
        // A generic method's value holds its receiver.
        if (body.info.typeOf(expr.operand).kind === 'signature') return this.value(body, expr.operand);
        return this.read(this.place(body, expr), type);
      case 'ident':
      case 'star':
        return this.read(this.place(body, expr), type);
      case 'literal':
      case 'binary':
        return NO_VALUE;
      default:
        expr.kind satisfies Declarative;
        return NO_VALUE;
    }
  }

  place(body: Body, expr: Expr): Place {
    if (!this.descend()) return wholeOf([]);
    const place = this.placeOnThisPlatform(body, expr);
    this.depth--;
    const varies = expr.kind !== 'ident' && dependsOnPlatform(body, expr);
    return varies ? wholeOf([...place.regions, SHARED]) : place;
  }

  private placeOnThisPlatform(body: Body, expr: Expr): Place {
    switch (expr.kind) {
      case 'paren':
        return this.place(body, expr.operand);
      case 'ident': {
        const variable = variableOf(body, expr);
        return expr.name === '_' ? wholeOf([]) : variable ? this.cellOf(variable) : SHARED_PLACE;
      }
      case 'selector':
        return this.selected(body, expr);
      case 'index':
        return wholeOf(this.elements(body, expr.operand));
      case 'star':
        return wholeOf(this.targets(body, expr.operand));
      default: {
        const copy = wholeOf([localRegion(expr, 'copy')]);
        this.assign(copy, body.info.typeOf(expr), this.value(body, expr));
        return copy;
      }
    }
  }

  private selected(body: Body, selector: Selector): Place {
    const member = body.info.memberOf(selector);
    return member?.kind === 'field'
      ? this.through(body, selector.operand, [...member.path, member.field])
      : SHARED_PLACE;
  }

  /** The place of the last field, following every pointer on the way. */
  private through(body: Body, operand: Expr, fields: Field[]): Place {
    let regions = this.elements(body, operand);
    for (const { variable, type } of fields.slice(0, -1)) {
      if (!this.isAggregate(type)) regions = this.heap.load(regions, variable.name);
    }
    return { regions, label: fields.at(-1)?.variable.name ?? ANY_FIELD };
  }

  /** Where the fields or elements of a value are: in the value itself, or where it points. */
  elements(body: Body, operand: Expr): Regions {
    const type = body.info.typeOf(operand);
    const { kind } = this.program.underlying(type);
    const uncertain =
      kind === 'typeParam' || kind === 'unknown' || (type.kind === 'named' && type.decl.variants !== undefined);
    if (uncertain) return this.heap.reachableFrom(this.place(body, operand).regions).add(SHARED);
    return kind === 'struct' || kind === 'array' ? this.place(body, operand).regions : this.targets(body, operand);
  }

  /** What a method gets as its receiver. */
  receiver(body: Body, { expr, path, byPointer }: Receiver): Value {
    if (!path) return pointingTo(this.heap.reachableFrom(this.targets(body, expr)));
    const type = path.at(-1)?.type ?? body.info.typeOf(expr);
    const holder = (): Place => (path.length > 0 ? this.through(body, expr, path) : this.place(body, expr));
    if (byPointer && type.kind !== 'pointer') return pointingTo(holder().regions);
    const value = path.length > 0 ? this.read(holder(), type) : this.value(body, expr);
    return !byPointer && type.kind === 'pointer' ? this.read(wholeOf(targetsOf(value)), type.element) : value;
  }

  private composite(body: Body, literal: CompositeLit): Place {
    const place = wholeOf([localRegion(literal)]);
    const type = this.program.underlying(withoutPointer(underlyingOf(this.program, body, literal)));
    literal.elements.forEach(({ key, value }, i) => {
      const keyed = key && { variable: variableOf(body, key), type: body.info.typeOf(key) };
      const field = type.kind === 'struct' ? (keyed ?? type.fields[i]) : undefined;
      if (key && type.kind === 'map') this.assign(place, type.key, this.value(body, key));
      this.assign(
        { ...place, label: field?.variable?.name ?? ANY_FIELD },
        field?.type ?? elementOf(type),
        this.value(body, value),
      );
    });
    return place;
  }

  /** A closure points to the variables that it captures, and to its results. */
  private closure(body: Body, literal: FuncLit): Value {
    const closure = new Set([localRegion(literal)]);
    const held = new Set(body.info.parametersOf(literal).results);
    walk(literal.body, (node) => {
      const variable = node.kind === 'ident' ? variableOf(body, node) : undefined;
      if (variable && this.frame.isPrivate(variable) && !encloses(literal, variable.site.node)) held.add(variable);
    });
    for (const variable of held) this.heap.store(closure, ANY_FIELD, this.cellOf(variable).regions);
    return pointingTo(closure);
  }

  /** A type parameter or an unknown type may be a struct. */
  private isAggregate(type: Type): boolean {
    return ['struct', 'array', 'typeParam', 'unknown'].includes(this.program.underlying(type).kind);
  }

  /** A string counts, because nothing can be written through it. */
  private isPointerFree(type: Type): boolean {
    if (type.kind === 'named' && type.decl.variants) return false;
    const underlying = this.program.underlying(type);
    return underlying.kind === 'nil' || (underlying.kind === 'basic' && underlying.name !== 'unsafe.Pointer');
  }
}
