// The uses of a struct that reach its fields without naming them: copies, comparisons and overwrites.

import type { Expr, Node } from '../../go/syntax.js';
import type { Package, Type, Variable } from '../../go/types.js';
import { forEachChild } from '../../go/walk.js';
import type { Body } from '../code/bodies.js';
import { firstOf } from '../code/collections.js';
import { builtinOf, variableOf } from '../code/expressions.js';
import { clueAt, type Clue } from '../code/places.js';
import { WholeValueFinder, type WholeUse } from '../code/whole-values.js';
import type { Judge } from '../judge.js';
import { accessAt } from './accesses.js';
import { isPrivate } from './locals.js';
import { isBeforePublication } from './publication.js';

interface Sighting {
  use: WholeUse;
  type: Type;
  body: Body;
  node: Node;
}

export function overwriteOf(judge: Judge, field: Variable): Clue | undefined {
  if (field.role !== 'field') return undefined;
  const found = findSighting(judge, field, (each) => each.use === 'overwritten' && !isHarmlessTarget(judge, each));
  return found ? describe(found) : judge.remember(overwritableOutside, judge.survey).get(field);
}

/** It counts overwrites too. A copy reads every field, and shares the elements of its maps and slices. */
export function copyOf(judge: Judge, field: Variable): Clue | undefined {
  if (field.role !== 'field') return undefined;
  const found = findSighting(judge, field, () => true);
  return found && describe(found);
}

/** Whether the field is part of the bytes of a value of this type. */
export function holds(judge: Judge, type: Type, field: Variable): boolean {
  return judge.remember(fieldsHeldBy, canonical(type)).has(field);
}

/** One object for all the mentions of a declared type. */
function canonical(type: Type): Type {
  return type.kind === 'named' && type.args.length === 0 ? type.decl.type : type;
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

/** The first use of a value that holds the field, among those that match. */
function findSighting(judge: Judge, field: Variable, matches: (sighting: Sighting) => boolean): Sighting | undefined {
  const holdsField = (type: Type): boolean => holds(judge, type, field);
  return firstOf(judge.remember(packagesThatSee, field.site.pkg), (pkg) => {
    const { wholeTypes } = judge.survey.usesIn(pkg);
    if (!judge.remember(fieldsOfWholeTypes, pkg).has(field)) return undefined;
    return firstOf(wholeTypes, ([body, types]) =>
      [...types].some(holdsField)
        ? judge.remember(sightingsIn, body).find((sighting) => holdsField(sighting.type) && matches(sighting))
        : undefined,
    );
  });
}

function fieldsOfWholeTypes(judge: Judge, pkg: Package): Set<Variable> {
  const types = new Set<Type>();
  for (const used of judge.survey.usesIn(pkg).wholeTypes.values()) for (const type of used) types.add(canonical(type));
  const fields = new Set<Variable>();
  for (const type of types) for (const field of judge.remember(fieldsHeldBy, type)) fields.add(field);
  return fields;
}

export function packagesThatSee({ survey: { packages, program } }: Judge, home: Package): Package[] {
  return [home, ...[...packages].filter((pkg) => pkg !== home && program.dependsOn(pkg, home))];
}

function sightingsIn(judge: Judge, body: Body): Sighting[] {
  const sightings: Sighting[] = [];
  const parents: Node[] = [];
  const finder = new WholeValueFinder(judge.survey.program, body, (type, node, given) => {
    const use = given ?? useOfPlace(judge, body, node, parents);
    if (use) sightings.push({ use, type, body, node });
  });
  const visit = (node: Node): void => {
    if (node.kind === 'funcLit' && node !== body.node) return;
    finder.at(node);
    parents.push(node);
    forEachChild(node, visit);
    parents.pop();
  };
  visit(body.node);
  return sightings;
}

/** `around` has the outermost node first. */
function useOfPlace(judge: Judge, body: Body, expr: Expr, around: Node[]): WholeUse | undefined {
  const variable = variableOf(body, expr);
  if (expr.kind === 'ident' && (!variable || variable.site.node === expr || variable.role === 'field'))
    return undefined;
  const parent = around.at(-1);
  if (parent?.kind === 'range' && parent.operand === expr) return undefined;
  const { kind, place, parents } = accessAt(judge, body, expr, around.toReversed());
  if (kind === 'address' || body.info.typeOf(place) !== body.info.typeOf(expr)) return undefined;
  const builtin = parents[0]?.kind === 'call' ? builtinOf(body, parents[0]) : undefined;
  if (builtin === 'len' || builtin === 'cap') return undefined;
  return kind === 'store' ? 'overwritten' : 'copied';
}
