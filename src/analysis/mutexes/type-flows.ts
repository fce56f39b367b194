// Follows mutexes through flows by matching the type of each value with the type of the place that receives it.

import type { Program } from '../../go/program.js';
import type { Expr } from '../../go/syntax.js';
import type { Package, Type } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import type { Body } from '../code/bodies.js';
import { isInterface, isUnsafePointer, partsOfType, withoutPointer } from '../code/expressions.js';
import type { Flow } from '../code/flows.js';
import { operationOf, targetOf, type Origin } from '../code/lock-calls.js';
import { clueAt, type Clue } from '../code/places.js';
import { isOnlyCompared } from './addresses.js';
import type { Ledger } from './ledger.js';
import type { TypeShapes } from './type-shapes.js';

/** How the two sides relate: a copy of the value, a copy of a pointer to it, or one piece of memory. */
type Sharing = 'copy' | 'pointer' | 'same';

export class TypeFlows {
  /** The flows since it was last emptied. */
  readonly recent: Flow[] = [];

  constructor(
    private readonly program: Program,
    private readonly shapes: TypeShapes,
    private readonly ledger: Ledger,
  ) {}

  follow(flow: Flow): void {
    const { body, expr, from, to } = flow;
    this.recent.push(flow);
    if (from === to || (from.kind === 'basic' && from.name !== 'unsafe.Pointer') || from.kind === 'nil') return;
    if (isUnsafePointer(to) && this.shapes.written(from).length > 0 && isOnlyCompared(body, expr)) return;
    const clue = (problem: string): Clue => clueAt(body, expr, problem);
    if (to.kind === 'unknown') this.leave(from, body.pkg, () => clue('goes to code that the analysis cannot see'));
    else if (!isInterface(this.program, to)) this.match(from, to, 'copy', clue);
    else if (!isInterface(this.program, from)) {
      const target = this.program.underlying(to);
      if (target.kind === 'interface') this.ledger.noteInterface(target);
      const mutex = withoutPointer(from);
      // `sync.Mutex{}` and `(*sync.Mutex)(nil)` are of no use as locks.
      if (isMutex(from) || (isMutex(mutex) && isConvertedNil(body, expr)))
        this.ledger.typeSamples.set(targetOf(from, []).kind, clue("hands sync's type to reflection"));
      const asLocker = target.kind === 'interface' && target.methods.size > 0 && mutex.kind === 'named' && mutex.origin;
      if (!asLocker) return this.leave(from, body.pkg, () => clue('is put in an interface value'));
      this.handOut(from, body.pkg, () => clue('is used as a Locker'));
      this.ledger.of(asLocker).asLocker = targetOf(from, []).kind;
      this.ledger.pointsTo.escapes(asLocker);
    }
  }

  /** A value of the type goes where only its dynamic type is known. */
  leave(type: Type, pkg: Package, clue: () => Clue): void {
    const origins = this.shapes.written(type);
    if (origins.length > 0) this.ledger.lose(origins, clue());
    this.handOut(type, pkg, clue);
  }

  /** The methods of the type can now be called without naming it, those of an embedded mutex too. */
  private handOut(type: Type, pkg: Package, clue: () => Clue): void {
    if (this.program.underlying(withoutPointer(type)).kind !== 'struct') return;
    for (const name of ['Unlock', 'RUnlock']) {
      const member = this.program.lookup(type, name, pkg);
      const origin = member?.kind === 'method' && operationOf(member.func) && targetOf(type, member.path).origin;
      if (origin) this.ledger.of(origin).handedOut ??= clue();
    }
  }

  /** The two types are one, and stay so only if their mutexes change together. */
  match(from: Type, to: Type, sharing: Sharing, clue: (problem: string) => Clue, depth = 0): void {
    if (from === to) return;
    if (from.kind === 'named' && to.kind === 'named' && from.origin && to.origin) {
      return this.join(from.origin, to.origin, sharing, clue);
    }
    const sameName = from.kind === 'named' && to.kind === 'named' && from.decl === to.decl;
    const [source, target] = sameName ? [from, to] : [this.lookThrough(from), this.lookThrough(to)];
    const [sources, targets] = [partsOfType(source), partsOfType(target)];
    if (
      source.kind !== target.kind ||
      sources.length !== targets.length ||
      isMutex(source) ||
      isMutex(target) ||
      depth > DEEPEST
    ) {
      const [lost, received] = [this.shapes.written(from), this.shapes.written(to)];
      if (lost.length > 0) this.ledger.lose(lost, clue('is converted to another type'));
      if (received.length > 0) this.ledger.receive(received, clue("needs sync's type"));
      return;
    }
    const inline = source.kind === 'struct' || source.kind === 'array';
    const inner =
      source.kind === 'pointer' && sharing === 'copy' ? 'pointer' : inline && sharing === 'copy' ? 'copy' : 'same';
    sources.forEach((part, i) => this.match(part, targets[i] ?? part, inner, clue, depth + 1));
  }

  private lookThrough(type: Type): Type {
    return isMutex(type) || isInterface(this.program, type) ? type : this.program.underlying(type);
  }

  private join(from: Origin, to: Origin, sharing: Sharing, clue: (problem: string) => Clue): void {
    const { ledger } = this;
    const { pointsTo } = ledger;
    pointsTo.families.union(from, to);
    if (sharing !== 'copy') pointsTo.include(from, to);
    if (sharing === 'same') pointsTo.include(to, from);
    if (!ledger.surveyed.has(to.pkg))
      ledger.lose([from], clue(`goes to package ${to.pkg.name}, which needs sync's type`));
    if (!ledger.surveyed.has(from.pkg)) ledger.receive([to], clue(`comes from package ${from.pkg.name}`));
  }
}

/** Differently named recursive types could otherwise be matched for ever. */
const DEEPEST = 12;

function isMutex(type: Type): boolean {
  return type.kind === 'named' && type.origin !== undefined;
}

function isConvertedNil({ info }: Body, expr: Expr): boolean {
  const call = unparen(expr);
  const [operand] = call.kind === 'call' && info.targetOf(call).kind === 'conversion' ? call.args : [];
  return operand !== undefined && info.typeOf(operand).kind === 'nil';
}
