// The uses of a mutex's type, other than flows, that tie it down or that reach it by name.

import type { Program } from '../../go/program.js';
import type { Call, Expr, FuncDecl, Ident, Node, Selector } from '../../go/syntax.js';
import type { Type } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import type { Body } from '../code/bodies.js';
import {
  constraintTermsAt,
  fieldKey,
  fullName,
  isExported,
  unnamedFieldsIn,
  variableOf,
  withoutPointer,
} from '../code/expressions.js';
import type { Instantiation } from '../code/generic-casts.js';
import type { Linknames } from '../code/linknames.js';
import { isMutexType, LOCK_METHODS, modeOf, operationOf, targetOf, type Origin } from '../code/lock-calls.js';
import { clueAt, type Clue } from '../code/places.js';
import { Inspections } from './inspections.js';
import type { Ledger } from './ledger.js';
import { LinkedDeclarations, operandsOf } from './linked-declarations.js';
import type { TypeFlows } from './type-flows.js';
import type { TypeShapes } from './type-shapes.js';
import { pinUnrecognisedUses } from './unrecognised-uses.js';
import { UnsafeCasts } from './unsafe-casts.js';

export class TypeUses {
  private readonly inInterfaces = new Set<string>();
  private readonly inFields: { key: string; origins: Origin[] }[] = [];
  /** By `fieldKey`. */
  private readonly inConstraints = new Map<string, Clue>();
  private readonly methods: { name: string; origins: Origin[]; clue: Clue }[] = [];
  private readonly casts: UnsafeCasts;
  private readonly inspections: Inspections;
  private readonly linked: LinkedDeclarations;

  constructor(
    program: Program,
    private readonly shapes: TypeShapes,
    private readonly flows: TypeFlows,
    private readonly ledger: Ledger,
    linknames: Linknames,
  ) {
    this.linked = new LinkedDeclarations(linknames, shapes, ledger);
    this.inspections = new Inspections(program, shapes, ledger);
    this.casts = new UnsafeCasts(program, shapes, ledger);
  }

  /** Comes after the node's flows. `called` says that the node is the function part of a call. */
  observe(body: Body, node: Node, called: boolean): void {
    const { info } = body;
    const { recent } = this.flows;
    const moved = recent.length > 0 ? recent.splice(0) : recent;
    for (const flow of moved) this.inspections.follow(flow);
    this.inspections.observe(body, node, called);
    pinUnrecognisedUses(body, node, moved, this.shapes, this.ledger);
    for (const term of constraintTermsAt(body, node)) this.constraintTerm(body, node, term);
    switch (node.kind) {
      case 'selector':
        this.selection(body, node, called);
        return this.mention(body, node, node.name.name);
      case 'ident':
        return this.mention(body, node, node.name);
      case 'structType':
        return this.fields(body, node, info.typeOf(node));
      case 'var':
        return node === body.node ? node.names.forEach((name) => this.global(body, name)) : undefined;
      case 'funcDecl':
        return this.function(body, node);
      case 'interfaceType':
        return this.interface(body, node, info.typeOf(node));
      case 'index':
        for (const index of node.indices) if (info.isType(index)) this.typeArgument(body, index, info.typeOf(index));
        return;
      case 'call':
        return this.call(body, node);
      case 'assertion':
        return this.assertion(body, node.type);
      case 'typeSwitch':
        return node.clauses.forEach(({ values }) => values.forEach((value) => this.assertion(body, value)));
      case 'binary':
        if (node.op === '==' || node.op === '!=') this.comparison(body, node.left);
        return;
      case 'switch':
        return node.tag && this.comparison(body, node.tag);
      case 'mapType':
        return this.comparison(body, node.key);
      default:
    }
  }

  /** A method whose signature names a mutex may implement an interface that the patch cannot change with it. */
  finish(genericCasts: Instantiation[]): void {
    this.casts.finish(genericCasts);
    this.linked.finish();
    for (const { key, origins } of this.inFields) {
      const clue = this.inConstraints.get(key);
      if (clue) this.ledger.giveUp(origins, clue);
    }
    for (const { name, origins, clue } of this.methods) {
      if (isExported(name) || this.inInterfaces.has(name)) this.ledger.giveUp(origins, clue);
    }
  }

  private mention(body: Body, node: Ident | Selector, name: string): void {
    for (const type of body.info.typeArgumentsOf(node)) this.typeArgument(body, node, type);
    if ((name !== 'Mutex' && name !== 'RWMutex') || !body.info.isType(node)) return;
    const type = body.info.typeOf(node);
    if (type.kind === 'named' && type.origin) this.ledger.of(type.origin);
  }

  private selection(body: Body, selector: Selector, called: boolean): void {
    const member = body.info.memberOf(selector);
    if (member?.kind !== 'method' || !member.func.owner || !isMutexType(member.func.owner)) return;
    const { origin } = targetOf(body.info.typeOf(selector.operand), member.path);
    if (!origin) return;
    if (body.info.isType(selector.operand))
      this.ledger.lose([origin], clueAt(body, selector, "names the method through sync's type"));
    const operation = operationOf(member.func);
    if (called && operation) return;
    const findings = this.ledger.of(origin);
    const clue = clueAt(body, selector, 'is handed out as a value');
    findings.handedOut ??= clue;
    this.ledger.pointsTo.escapes(origin);
    if (!operation || modeOf(operation.op) === 'RLock') findings.readSideHandedOut ??= clue;
  }

  private hold(type: Type, names: string[]): void {
    for (const origin of this.shapes.written(type)) for (const name of names) this.ledger.of(origin).holders.add(name);
  }

  /** Each platform has its own declaration, and code that they share uses them all. */
  private matchVariants(body: Body, node: Node, type: Type, variants: Type[]): void {
    for (const variant of variants)
      this.flows.match(type, variant, 'same', () => clueAt(body, node, 'differs between platforms'));
  }

  private fields(body: Body, node: Node, struct: Type): void {
    for (const { variable, type, embedded } of struct.kind === 'struct' ? struct.fields : []) {
      const origins = this.shapes.written(type);
      if (origins.length > 0) this.inFields.push({ key: fieldKey(variable), origins });
      this.hold(type, embedded ? [variable.name, ...LOCK_METHODS] : [variable.name]);
      this.matchVariants(body, node, type, variable.variants?.map((variant) => variant.type) ?? []);
    }
  }

  private global(body: Body, name: Expr): void {
    const variable = variableOf(body, name);
    if (!variable) return;
    this.hold(variable.type, [variable.name]);
    this.linked.observe(variable);
    this.matchVariants(body, name, variable.type, variable.variants?.map((variant) => variant.type) ?? []);
  }

  private function(body: Body, { name, receiver }: FuncDecl): void {
    const func = body.info.entityOf(name);
    if (func?.kind !== 'func') return;
    const isLinked = this.linked.observe(func);
    if (!func.site.node.body && !isLinked) {
      const given = operandsOf(func).flatMap((type) => this.shapes.held(withoutPointer(type)));
      this.ledger.pin(given, clueAt(body, name, 'has no Go body, and is given memory that holds the mutex'));
    }
    const origins = this.shapes.written(func.signature);
    if (origins.length === 0) return;
    this.hold(func.signature, [func.name]);
    this.matchVariants(body, name, func.signature, func.variants?.map((variant) => variant.signature) ?? []);
    const clue = clueAt(body, name, "has sync's type in a signature that other code depends on");
    if (receiver) this.methods.push({ name: func.name, origins, clue });
    if (!func.site.node.body) this.ledger.lose(origins, clue);
  }

  private interface(body: Body, node: Node, type: Type): void {
    if (type.kind !== 'interface') return;
    this.ledger.noteInterface(type);
    for (const [name, signature] of type.methods) {
      const origins = this.shapes.written(signature);
      if (origins.length === 0) continue;
      this.inInterfaces.add(name);
      this.ledger.giveUp(origins, clueAt(body, node, "has sync's type in a method"));
    }
  }

  /** Any type that is written the same way satisfies the term, with no flow between the two. */
  private constraintTerm(body: Body, node: Node, term: Type): void {
    const origins = this.shapes.written(term);
    if (origins.length === 0) return;
    const clue = clueAt(body, node, "has sync's type in a constraint");
    this.ledger.giveUp(origins, clue);
    for (const field of unnamedFieldsIn(term)) this.inConstraints.set(fieldKey(field), clue);
  }

  private typeArgument(body: Body, node: Node, type: Type): void {
    const clue = (): Clue => clueAt(body, node, 'gives the mutex to generic code');
    this.flows.leave(type, body.pkg, clue);
    this.inspections.noteTypeArgument(type);
    const origins = this.shapes.written(type);
    if (origins.length > 0) this.ledger.receive(origins, clue());
  }

  private call(body: Body, call: Call): void {
    const target = body.info.targetOf(call);
    if (target.kind === 'conversion') return this.casts.observe(body, call);
    const name = target.kind === 'function' ? fullName(target.func) : target.kind === 'builtin' ? target.name : '';
    if (name === 'reflect.TypeFor') return this.typeSample(body, call);
    if (name !== 'unsafe.Sizeof' && name !== 'unsafe.Offsetof') return;
    for (const argument of call.args.map(unparen)) {
      const measured = name === 'unsafe.Offsetof' && argument.kind === 'selector' ? argument.operand : argument;
      const type = body.info.typeOf(measured);
      const origins = this.shapes.held(type.kind === 'pointer' && measured !== argument ? type.element : type);
      if (origins.length > 0) this.ledger.pin(origins, clueAt(body, call, 'depends on what is inside the mutex'));
    }
  }

  private typeSample(body: Body, call: Call): void {
    const callee = unparen(call.callee);
    for (const index of callee.kind === 'index' ? callee.indices : []) {
      const { kind, origin } = targetOf(body.info.typeOf(index), []);
      if (origin) this.ledger.typeSamples.set(kind, clueAt(body, call, "hands sync's type to reflection"));
    }
  }

  private assertion(body: Body, asserted: Expr): void {
    const origins = this.shapes.written(body.info.typeOf(asserted));
    if (origins.length === 0) return;
    const clue = clueAt(body, asserted, 'is asserted of an interface value');
    this.ledger.receive(origins, clue);
    this.ledger.assertions.set(targetOf(body.info.typeOf(asserted), []).kind, clue);
  }

  private comparison(body: Body, operand: Expr): void {
    const origins = this.shapes.held(body.info.typeOf(operand));
    if (origins.length > 0) this.ledger.pin(origins, clueAt(body, operand, 'is compared, with the mutex inside it'));
  }
}
