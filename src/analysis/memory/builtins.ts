// What conversions, built-in functions and the functions in the table of facts do to memory.

import type { Program } from '../../go/program.js';
import type { Call, Expr } from '../../go/syntax.js';
import type { Type } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import type { Fact } from '../calls/fact-table.js';
import type { Body } from '../code/bodies.js';
import { isUnsafePointer, underlyingOf } from '../code/expressions.js';
import { elementOf } from '../code/flows.js';
import { quote, sourceOf } from '../code/places.js';
import { wholeOf, type Evaluator } from './evaluator.js';
import type { Heap } from './heap.js';
import {
  ANY_FIELD,
  localRegion,
  NO_VALUE,
  pointingTo,
  SHARED,
  SHARED_VALUE,
  targetsOf,
  unionOf,
  type Regions,
  type Value,
} from './regions.js';

/** One call, as the write analysis meets it. */
export interface CallSite {
  program: Program;
  heap: Heap;
  evaluator: Evaluator;
  body: Body;
  call: Call;
  write: (regions: Regions, text: string) => void;
}

export function convert({ program, heap, evaluator, body, call }: CallSite, to: Type): Value {
  const [operand] = call.args;
  if (!operand) return NO_VALUE;
  const [source, target] = [underlyingOf(program, body, operand), program.underlying(to)];
  const value = evaluator.value(body, operand);
  if ([source, target].some(isUnsafePointer)) {
    heap.escape(targetsOf(value));
    return evaluator.opaque([value]);
  }
  if (target.kind === 'slice' && source.kind !== 'slice')
    return pointingTo(unionOf([[localRegion(call)], targetsOf(value)]));
  return source.kind === 'slice' && target.kind === 'array' ? heap.loadWhole(targetsOf(value)) : value;
}

export function callBuiltin(site: CallSite, name: string): Value {
  const { program, heap, evaluator, body, call, write } = site;
  const [first, second] = call.args;
  const allocated = new Set([localRegion(call)]);
  const operands = (): Value[] => call.args.map((argument) => evaluator.value(body, argument));
  if (!first) return SHARED_VALUE;
  if (/^(append|copy)$/.test(name) && body.info.typeOf(first).kind === 'tuple') {
    // In `copy(pair())`, source and destination cannot be told apart.
    const everything = evaluator.opaque(operands());
    heap.escape(targetsOf(everything));
    write(targetsOf(everything), `gives ${quote(body, first)} to ${name}`);
    return everything;
  }
  switch (name) {
    case 'new':
      if (!body.info.isType(first)) heap.storeWhole(allocated, evaluator.value(body, first));
      return pointingTo(allocated);
    case 'make':
      return pointingTo(allocated);
    case 'append':
      return append(site, first, allocated);
    case 'copy':
    case 'delete':
    case 'clear': {
      const targets = evaluator.targets(body, first);
      write(targets, `${{ copy: 'copies into', delete: 'deletes from', clear: 'clears' }[name]} ${quote(body, first)}`);
      if (name !== 'copy' || !second) return NO_VALUE;
      const element = elementOf(underlyingOf(program, body, first));
      evaluator.assign(wholeOf(targets), element, evaluator.read(wholeOf(evaluator.targets(body, second)), element));
      return NO_VALUE;
    }
    case 'panic':
      heap.escape(targetsOf(...operands()));
      return NO_VALUE;
    default:
      if (!name.startsWith('unsafe.')) return NO_VALUE;
      // What a string made by unsafe.String points to is not followed.
      if (name === 'unsafe.String') heap.escape(targetsOf(...operands()));
      return evaluator.opaque(operands());
  }
}

function append({ program, evaluator, body, call, write }: CallSite, slice: Expr, allocated: Regions): Value {
  const element = elementOf(underlyingOf(program, body, call));
  const old = evaluator.targets(body, slice);
  const extended = hasNoRoom(body, slice) ? new Set([]) : old;
  write(extended, `appends to ${quote(body, slice)}`);
  const place = wholeOf(unionOf([allocated, extended]));
  evaluator.assign(wholeOf(allocated), element, evaluator.read(wholeOf(old), element));
  for (const argument of call.args.slice(1)) {
    const value = evaluator.value(body, argument);
    evaluator.assign(place, element, call.spread ? evaluator.read(wholeOf(targetsOf(value)), element) : value);
  }
  // With nothing to add, append returns its operand, which matters unless that is empty.
  return pointingTo(isEmptySlice(body, slice) ? place.regions : unionOf([allocated, old]));
}

function boundsOf(body: Body, expr: Expr): string {
  const slice = unparen(expr);
  return slice.kind === 'slice' ? sourceOf(body, { start: slice.operand.end, end: slice.end }).replace(/\s/g, '') : '';
}

/** `s[:n:n]`, so that appending has to allocate. */
function hasNoRoom(body: Body, expr: Expr): boolean {
  return /^\[[\w.]*:([\w.]+|len\([\w.]+\)):\1\]$/.test(boundsOf(body, expr));
}

function isEmptySlice(body: Body, expr: Expr): boolean {
  return /^\[0?:0:0\]$/.test(boundsOf(body, expr));
}

export function applyFact(
  heap: Heap,
  site: object,
  fact: Fact,
  operands: Value[],
  write: (regions: Regions) => void,
): Value {
  const { on = 0 } = fact;
  const first = targetsOf(...operands.slice(on, on + 1));
  if (fact.writes) {
    const written = { direct: first, deep: heap.reachableFrom(first), hidden: new Set([SHARED]) }[fact.writes];
    write(written);
    if (fact.keeps) heap.store(written, ANY_FIELD, targetsOf(...operands.slice(1)));
  }
  const allocated = new Set([localRegion(site)]);
  if (fact.result === 'copy') heap.storeWhole(allocated, heap.loadWhole(first));
  if (fact.result) return pointingTo(fact.result === 'appended' ? unionOf([allocated, first]) : allocated);
  const reached = heap.reachableFrom(
    unionOf([allocated, targetsOf(...operands), (fact.effect ?? fact.writes) ? [SHARED] : []]),
  );
  heap.store(allocated, ANY_FIELD, reached);
  return pointingTo(reached);
}
