// The uses of a struct that reach its fields without naming them: copies, comparisons and overwrites.

import type { Call, Expr, Node } from '../../go/syntax.js';
import type { Package, Type, Variable } from '../../go/types.js';
import { forEachChild } from '../../go/walk.js';
import { parametersOf, type Body } from '../code/bodies.js';
import { firstOf } from '../code/collections.js';
import { builtinOf, fullName, staticCallee, variableOf } from '../code/expressions.js';
import { clueAt, type Clue } from '../code/places.js';
import type { Judge } from '../judge.js';
import { accessAt } from './accesses.js';
import { isPrivate } from './locals.js';
import { bodiesOf } from './mentions.js';
import { isBeforePublication } from './publication.js';

type Use = 'overwritten' | 'copied';

interface Sighting {
  use: Use;
  type: Type;
  body: Body;
  node: Node;
}

export function overwriteOf(judge: Judge, field: Variable): Clue | undefined {
  if (field.role !== 'field') return undefined;
  const isOverwritten = (sighting: Sighting): boolean =>
    sighting.use === 'overwritten' && holds(judge, sighting.type, field) && !isHarmlessTarget(judge, sighting);
  const found = firstOf(sightingsNear(judge, field), (sightings) => sightings.find(isOverwritten));
  return found ? describe(found) : judge.remember(overwritableOutside, judge.survey).get(field);
}

/** It counts overwrites too. A copy reads every field, and shares the elements of its maps and slices. */
export function copyOf(judge: Judge, field: Variable): Clue | undefined {
  if (field.role !== 'field') return undefined;
  const found = firstOf(sightingsNear(judge, field), (all) => all.find(({ type }) => holds(judge, type, field)));
  return found && describe(found);
}

/** Whether the field is part of the bytes of a value of this type. */
export function holds(judge: Judge, type: Type, field: Variable): boolean {
  return judge
    .remember(fieldsHeldBy, type.kind === 'named' && type.args.length === 0 ? type.decl.type : type)
    .has(field);
}

export function fieldsHeldBy({ survey: { program } }: Judge, whole: Type): Set<Variable> {
  const fields = new Set<Variable>();
  const pending = [whole];
  for (const type of pending) {
    const underlying = program.underlying(type);
    if (underlying.kind === 'array') pending.push(underlying.element);
    for (const { variable, type: part } of underlying.kind === 'struct' ? underlying.fields : []) {
      if (!fields.has(variable) || (variable.type !== part && pending.length < MOST_PARTS)) pending.push(part);
      fields.add(variable);
    }
  }
  return fields;
}

/** Ends the search in a type that contains itself, which does not compile. */
const MOST_PARTS = 10_000;

function describe({ body, node, use }: Sighting): Clue {
  return clueAt(
    body,
    node,
    use === 'copied' ? 'copies or compares the whole struct' : 'may overwrite the whole struct',
  );
}

/** An element of a map is replaced, not overwritten, and no other goroutine sees a private variable. */
function isHarmlessTarget(judge: Judge, { body, node }: Sighting): boolean {
  if (node.kind !== 'ident' && node.kind !== 'selector' && node.kind !== 'index' && node.kind !== 'star') return false;
  if (node.kind === 'index' && judge.survey.program.underlying(body.info.typeOf(node.operand)).kind === 'map')
    return true;
  if (body.info.isType(node) || body.info.typeOf(node).kind === 'signature') return false;
  const variable = node.kind === 'ident' ? variableOf(body, node) : undefined;
  return (variable !== undefined && isPrivate(judge, body, variable)) || isBeforePublication(judge, { body, node });
}

/** Other modules can write `*p = T{}`. That they do not when T holds a mutex is the assumption `private`. */
function overwritableOutside(judge: Judge): Map<Variable, Clue> {
  const exposed = new Map<Variable, Clue>();
  for (const entity of judge.survey.publicApi.entities) {
    if (entity.kind !== 'typeName' || !entity.site) continue;
    const fields = [...fieldsHeldBy(judge, entity.type)];
    if (fields.some(({ type }) => type.kind === 'named' && type.origin)) continue;
    const clue = clueAt(entity.site, entity.site.node.name, 'can be overwritten by other modules');
    for (const field of fields) exposed.set(field, clue);
  }
  return exposed;
}

function sightingsNear(judge: Judge, { site }: Variable): Sighting[][] {
  return judge.remember(packagesThatSee, site.pkg).map((pkg) => judge.remember(sightingsIn, pkg));
}

export function packagesThatSee({ survey: { packages, program } }: Judge, home: Package): Package[] {
  return [home, ...[...packages].filter((pkg) => pkg !== home && program.dependsOn(pkg, home))];
}

function sightingsIn(judge: Judge, pkg: Package): Sighting[] {
  const sightings: Sighting[] = [];
  for (const body of bodiesOf(judge, pkg)) new SightingFinder(judge, body, sightings).find();
  return sightings;
}

class SightingFinder {
  private readonly parents: Node[] = [];

  constructor(
    private readonly judge: Judge,
    private readonly body: Body,
    private readonly sightings: Sighting[],
  ) {}

  find(): void {
    const { node } = this.body;
    const { receiver } = parametersOf(this.body);
    if (receiver && node.kind === 'funcDecl') this.add('copied', receiver.type, node.name);
    this.visit(node);
  }

  private readonly visit = (node: Node): void => {
    if (node.kind === 'funcLit' && node !== this.body.node) return;
    if (node.kind === 'call') this.builtin(node);
    else if (node.kind === 'range' && node.left.length === 2 && node.left[1])
      this.add('overwritten', this.typeOf(node.left[1]), node.left[1]);
    else if (node.kind === 'ident' || node.kind === 'selector' || node.kind === 'index' || node.kind === 'star')
      this.place(node);
    this.parents.push(node);
    forEachChild(node, this.visit);
    this.parents.pop();
  };

  private typeOf(expr: Expr): Type {
    return this.body.info.typeOf(expr);
  }

  private isWhole(type: Type): boolean {
    if (type.kind !== 'named' && type.kind !== 'struct' && type.kind !== 'array') return false;
    const { kind } = this.judge.survey.program.underlying(type);
    return kind === 'struct' || kind === 'array';
  }

  private add(use: Use, type: Type, node: Node): void {
    if (this.isWhole(type)) this.sightings.push({ use, type, body: this.body, node });
  }

  private place(expr: Extract<Expr, { kind: 'ident' | 'selector' | 'index' | 'star' }>): void {
    const { body } = this;
    const type = this.typeOf(expr);
    if (expr.kind === 'ident' || expr.kind === 'selector') {
      const generic = body.info.entityOf(expr);
      const isAtomic = generic?.kind === 'func' && generic.site.pkg.importPath === 'sync/atomic';
      for (const argument of isAtomic ? [] : body.info.typeArgumentsOf(expr)) this.typeArgument(argument, expr);
    } else if (expr.kind === 'index' && type.kind === 'named' && body.info.isType(expr)) {
      if (type.decl.site?.pkg.importPath !== 'sync/atomic') for (const each of type.args) this.typeArgument(each, expr);
    }
    if (!this.isWhole(type) || body.info.isType(expr)) return;
    const variable = variableOf(body, expr);
    const parent = this.parents.at(-1);
    if (expr.kind === 'ident' && (!variable || variable.site.node === expr || variable.role === 'field')) return;
    if (parent?.kind === 'selector' || (parent?.kind === 'range' && parent.operand === expr)) return;
    const { kind, place, parents } = accessAt(this.judge, body, expr, this.parents.toReversed());
    if (kind === 'address' || this.typeOf(place) !== type) return;
    const builtin = parents[0]?.kind === 'call' ? builtinOf(body, parents[0]) : undefined;
    if (builtin !== 'len' && builtin !== 'cap') this.add(kind === 'store' ? 'overwritten' : 'copied', type, expr);
  }

  /** Generic code can copy and overwrite a value of its type argument, and the elements of one. */
  private typeArgument(type: Type, node: Expr): void {
    const underlying = this.judge.survey.program.underlying(type);
    this.add('overwritten', underlying.kind === 'slice' ? underlying.element : type, node);
  }

  private builtin(call: Call): void {
    const [first] = call.args;
    const callee = staticCallee(this.body, call);
    const swaps = callee !== undefined && /^(sort\.Slice|reflect\.(Swapper|Copy))/.test(fullName(callee));
    if (!first || !(swaps || /^(append|copy|clear)$/.test(builtinOf(this.body, call) ?? ''))) return;
    const container = this.judge.survey.program.underlying(this.typeOf(first));
    if (container.kind === 'slice') this.add('overwritten', container.element, call);
  }
}
