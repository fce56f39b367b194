// The shared memory that a piece of code reads and writes, named by the fields that it lies in. It tells values of
// one type apart no further, and whatever has no such name is "any memory".

import type { Call, Expr, Node } from '../../go/syntax.js';
import type { Type, Variable } from '../../go/types.js';
import { forEachChild, unparen } from '../../go/walk.js';
import type { Effect } from '../calls/effects.js';
import { factAbout } from '../calls/facts.js';
import type { Body } from '../code/bodies.js';
import { isUnsafePointer, partsOfType, staticCallee, underlyingOf, variableOf } from '../code/expressions.js';
import { lockCallOf } from '../code/lock-calls.js';
import { dependsOnPlatform } from '../code/platforms.js';
import type { Judge } from '../judge.js';
import { effectsIn, type Code } from '../proofs/code.js';
import { isPrivate } from './locals.js';
import { graphOf } from './steps.js';

/** One name for some memory: a variable or field, or the elements of the map or slice that it holds. */
export interface Location {
  variable: Variable;
  elements: boolean;
}

export interface Touch {
  body: Body;
  node: Expr;
  writes: boolean;
  /** From the outside in: `c.size.width` lies in `size`, and also in `width`. With none, it may be any memory. */
  locations: Location[];
}

export interface Reached {
  touch: Touch;
  /** The calls that lead to it. */
  via: Effect[];
}

/** Names the calls that are accounted for elsewhere. Their operands still count. */
type Skipped = (body: Body, call: Node) => boolean;

/** What the code and its callees touch, nearest first. That is all only if its callees are known and do not block. */
export function* touchesBy(judge: Judge, code: Code, isSkipped: Skipped): Generator<Reached> {
  const entered = new Set<Body>();
  const queue = [{ code, via: [] as Effect[] }];
  for (const { code: next, via } of queue) {
    const finder = new TouchFinder(judge, next.body, isSkipped);
    for (const part of next.parts) finder.step(part);
    for (const touch of finder.touches) yield { touch, via };
    for (const effect of effectsIn(judge, next)) {
      const { callee } = effect;
      if (!callee || entered.has(callee) || isSkipped(next.body, effect.node)) continue;
      entered.add(callee);
      queue.push({ code: wholeBody(judge, callee), via: [...via, effect] });
    }
  }
}

export function wholeBody(judge: Judge, body: Body): Code {
  const parts = graphOf(judge, body)?.nodes.flatMap(({ syntax }) => syntax ?? []) ?? [];
  return { body, parts, effects: judge.summaries.effectsOf(body) };
}

const ANY_MEMORY: Location[] = [];

class TouchFinder {
  readonly touches: Touch[] = [];

  constructor(
    private readonly judge: Judge,
    private readonly body: Body,
    private readonly isSkipped: Skipped,
  ) {}

  readonly step = (node: Node): void => {
    switch (node.kind) {
      case 'assign':
        node.right.forEach(this.step);
        return node.left.forEach((target) => this.assign(target));
      case 'incDec':
        return this.assign(node.operand);
      case 'var':
        return node.values.forEach(this.step);
      case 'range':
        this.contents(node.operand, false);
        return node.left.forEach((target) => this.assign(target));
      case 'return':
        for (const result of node.results) this.step(result);
        return;
      case 'typeSwitch':
        return this.step(node.operand);
      case 'select':
      case 'funcLit':
      case 'const':
      case 'typeDecl':
        return;
      case 'call':
        return this.call(node);
      case 'unary':
        return node.op === '&' ? void this.locate(node.operand) : this.step(node.operand);
      case 'slice':
        node.bounds.forEach(this.step);
        return this.underlying(node.operand).kind === 'array'
          ? void this.locate(node.operand)
          : this.step(node.operand);
      case 'ident':
      case 'selector':
      case 'index':
      case 'star':
      case 'paren':
        return this.add(node, false, this.locate(node));
      default:
        return forEachChild(node, this.step);
    }
  };

  private underlying(expr: Expr): Type {
    return underlyingOf(this.judge.survey.program, this.body, expr);
  }

  private add(node: Expr, writes: boolean, locations: Location[] | undefined): void {
    if (locations) this.touches.push({ body: this.body, node, writes, locations });
  }

  private assign(target: Expr): void {
    const isDeclared = target.kind === 'ident' && variableOf(this.body, target)?.site.node === target;
    if (!isDeclared) this.add(target, true, this.locate(target));
  }

  /** Evaluates the way to a place. Gives nothing for private memory, and for a value that is in none. */
  private locate(expr: Expr): Location[] | undefined {
    const { body } = this;
    if (body.info.isType(expr)) return undefined;
    if (dependsOnPlatform(body, expr)) return ANY_MEMORY;
    switch (expr.kind) {
      case 'paren':
        return this.locate(expr.operand);
      case 'ident':
        return this.named(expr);
      case 'selector':
        return body.info.memberOf(expr) ? this.member(expr) : this.named(expr);
      case 'star':
        this.step(expr.operand);
        return ANY_MEMORY;
      case 'index': {
        expr.indices.forEach(this.step);
        const { kind } = this.underlying(expr.operand);
        if (kind === 'array') return this.locate(expr.operand);
        this.step(expr.operand);
        return kind === 'basic' || kind === 'signature' ? undefined : this.elementsOf(expr.operand);
      }
      default:
        this.step(expr);
        return undefined;
    }
  }

  private named(name: Extract<Expr, { kind: 'ident' | 'selector' }>): Location[] | undefined {
    const entity = this.body.info.entityOf(name);
    if (!entity) return name.kind === 'ident' && name.name === '_' ? undefined : ANY_MEMORY;
    // A field's bare name is a key in a literal.
    if (entity.kind !== 'variable' || entity.role === 'field') return undefined;
    return isPrivate(this.judge, this.body, entity) ? undefined : [{ variable: entity, elements: false }];
  }

  private member(selector: Extract<Expr, { kind: 'selector' }>): Location[] | undefined {
    const member = this.body.info.memberOf(selector);
    if (!member) return ANY_MEMORY;
    const isPointer = this.underlying(selector.operand).kind === 'pointer';
    // `m[k].size` reads the map, and then a field of a copy. That the field is never assigned says nothing.
    const isRead = isPointer || this.isInMap(selector.operand);
    if (isRead) this.step(selector.operand);
    let within = isPointer ? ANY_MEMORY : isRead ? undefined : this.locate(selector.operand);
    for (const { variable, type } of member.path) {
      within &&= [...within, { variable, elements: false }];
      if (type.kind !== 'pointer') continue;
      this.add(selector, false, within);
      within = ANY_MEMORY;
    }
    if (member.kind === 'field') return within && [...within, { variable: member.field.variable, elements: false }];
    // A method with a value receiver gets a copy.
    const takesAddress = member.kind === 'method' && member.func.pointerReceiver;
    return takesAddress ? undefined : within;
  }

  private isInMap(place: Expr): boolean {
    const inner = unparen(place);
    if (inner.kind !== 'index') return false;
    const { kind } = this.underlying(inner.operand);
    return kind === 'array' ? this.isInMap(inner.operand) : kind !== 'slice' && kind !== 'pointer';
  }

  private elementsOf(container: Expr): Location[] {
    const inner = unparen(container);
    const variable = this.underlying(inner).kind === 'pointer' ? undefined : variableOf(this.body, inner);
    return variable ? [{ variable, elements: true }] : ANY_MEMORY;
  }

  /** Evaluates a value, and touches the elements that it has. */
  private contents(expr: Expr, writes: boolean): void {
    this.step(expr);
    const type = this.underlying(expr);
    if (isFlat(this.judge, type) || type.kind === 'array') return;
    if (unparen(expr).kind !== 'composite') this.add(expr, writes, this.elementsOf(expr));
  }

  private call(call: Call): void {
    const { body } = this;
    const target = body.info.targetOf(call);
    if (lockCallOf(body, call)) return;
    if (this.isSkipped(body, call)) {
      if (target.kind === 'method') this.locate(target.receiver);
      return call.args.forEach(this.step);
    }
    if (target.kind === 'builtin') return this.builtin(target.name, call);
    if (target.kind === 'conversion') {
      const copies = (operand: Expr): boolean =>
        this.underlying(operand).kind === 'slice' && this.underlying(call).kind !== 'slice';
      return call.args.forEach((operand) => (copies(operand) ? this.contents(operand, false) : this.step(operand)));
    }
    forEachChild(call, this.step);
    const callee = staticCallee(body, call);
    if (!callee) return unparen(call.callee).kind === 'funcLit' ? undefined : this.add(call, true, ANY_MEMORY);
    const fact = factAbout(callee);
    if (!fact) return;
    const operands = target.kind === 'method' ? [target.receiver, ...target.args] : call.args;
    const reachesMemory = (operand: Expr): boolean =>
      operand.kind !== 'funcLit' && !isFlat(this.judge, body.info.typeOf(operand));
    if (fact.writes ?? (callee.pointerReceiver || operands.some(reachesMemory)))
      this.add(call, fact.writes !== undefined, ANY_MEMORY);
  }

  private builtin(name: string, call: Call): void {
    const [first, ...rest] = call.args;
    if (!first) return;
    if (name.startsWith('unsafe.')) return this.add(call, true, ANY_MEMORY);
    const changes = /^(append|copy|delete|clear)$/.test(name);
    if (changes || (name === 'len' && this.underlying(first).kind !== 'slice')) this.contents(first, changes);
    else this.step(first);
    for (const operand of rest) {
      if (name === 'copy' || (call.spread && operand === rest.at(-1))) this.contents(operand, false);
      else this.step(operand);
    }
  }
}

/** Whether a value leads to no memory that can change. */
function isFlat(judge: Judge, type: Type): boolean {
  if (type.kind === 'named' && type.decl.name === 'Time' && type.decl.site?.pkg.importPath === 'time') return true;
  const underlying = judge.survey.program.underlying(type);
  if (underlying.kind === 'basic' || underlying.kind === 'nil') return !isUnsafePointer(underlying);
  const isComposite = underlying.kind === 'struct' || underlying.kind === 'array';
  return isComposite && partsOfType(underlying).every((part) => isFlat(judge, part));
}
