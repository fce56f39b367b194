// A pointer that goes through unsafe.Pointer and comes back as itself, as with atomic.LoadPointer, is harmless. So is
// an address that is only compared. Any other cast may reach a mutex under another type, which would then be locked
// without optilib knowing.

import type { Program } from '../../go/program.js';
import type { Call, Expr } from '../../go/syntax.js';
import { identical } from '../../go/identical.js';
import type { Type } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import type { Body } from '../code/bodies.js';
import { isUnsafePointer, underlyingOf, withoutPointer } from '../code/expressions.js';
import type { Instantiation } from '../code/generic-casts.js';
import type { Origin } from '../code/lock-calls.js';
import { clueAt, type Clue } from '../code/places.js';
import { isOnlyCompared } from './addresses.js';
import type { Ledger } from './ledger.js';
import type { TypeShapes } from './type-shapes.js';

export class UnsafeCasts {
  private readonly castAway = new Map<Origin, Clue>();
  private readonly castBack = new Map<Origin, Clue>();

  constructor(
    private readonly program: Program,
    private readonly shapes: TypeShapes,
    private readonly ledger: Ledger,
  ) {}

  observe(body: Body, conversion: Call): void {
    const [operand] = conversion.args;
    if (!operand) return;
    const { program } = this;
    const [from, to] = [underlyingOf(program, body, operand), underlyingOf(program, body, conversion)];
    if (!isUnsafePointer(from) && !isUnsafePointer(to)) return;
    const original = isUnsafePointer(from) ? typeBeforeCast(program, body, operand) : undefined;
    if (to.kind !== 'pointer' && this.behind(original ?? from).length > 0 && isOnlyCompared(body, conversion)) return;
    const clue = clueAt(body, conversion, 'casts memory that holds the mutex');
    for (const origin of this.behind(from)) this.castAway.set(origin, clue);
    for (const origin of this.behind(to)) this.castBack.set(origin, clue);
    if (!original || identical(original, to)) return;
    const exposed = [original, to].flatMap((type) => this.behind(type));
    // Two structs laid over each other share whatever their pointers lead to.
    const areStructs = [original, to].every((type) => program.underlying(withoutPointer(type)).kind === 'struct');
    const beyond = areStructs ? [original, to].flatMap((type) => this.shapes.reachable(type)) : [];
    this.ledger.giveUp([...exposed, ...beyond], clue);
  }

  finish(genericCasts: Instantiation[]): void {
    for (const { body, node, args } of genericCasts) {
      const clue = clueAt(body, node, 'gives the mutex to generic code that casts memory');
      for (const type of args) this.ledger.giveUp(this.exposedBy(type), clue);
    }
    // The other end of a cast that goes one way only can be any of the others.
    const casts = [...this.castAway, ...this.castBack];
    if (casts.every(([origin]) => this.castAway.has(origin) && this.castBack.has(origin))) return;
    for (const [origin, clue] of casts) this.ledger.giveUp([origin], clue);
  }

  private behind(pointer: Type): Origin[] {
    return pointer.kind === 'pointer' ? this.exposedBy(pointer.element) : [];
  }

  /** A pointer, slice or map that is read as another one leads to its elements under another type. */
  private exposedBy(type: Type): Origin[] {
    const reached = new Set([type]);
    for (const each of reached) {
      const underlying = this.program.underlying(each.kind === 'named' ? each.decl.type : each);
      if ('element' in underlying) reached.add(underlying.element);
    }
    return [...reached].flatMap((each) => this.shapes.held(each));
  }
}

/** The type of `p` in `unsafe.Pointer(p)`. */
function typeBeforeCast(program: Program, body: Body, expr: Expr): Type | undefined {
  const cast = unparen(expr);
  const [operand] = cast.kind === 'call' && body.info.targetOf(cast).kind === 'conversion' ? cast.args : [];
  return operand && underlyingOf(program, body, operand);
}
