// A receiver such as `c.cur.mu` or `shards[i].mu` is evaluated anew each time. It names the same mutex only as long as
// nothing changes the variables, fields and elements on the way.

import { identical } from '../../go/identical.js';
import type { Expr, Node } from '../../go/syntax.js';
import type { Type, Variable } from '../../go/types.js';
import { walk } from '../../go/walk.js';
import { Does, type Effect } from '../calls/effects.js';
import { factAbout } from '../calls/facts.js';
import { isAggregate, replacedBy, storedIn } from '../code/assignments.js';
import { declares, outermost, ownNodesOf, walkOwn, type Body } from '../code/bodies.js';
import { append, firstOf } from '../code/collections.js';
import {
  addressedBy,
  assignedBy,
  builtinOf,
  changedVariables,
  holderOf,
  isExported,
  isUnsafePointer,
  staticCallee,
  underlyingOf,
  variableOf,
} from '../code/expressions.js';
import { clueAt, quote, type Clue } from '../code/places.js';
import type { Candidate, Judge } from '../judge.js';
import type { Scope } from '../memory/tracer.js';
import { nodesIn } from '../proofs/code.js';

/** The memory that a receiver is read from, other than local variables. */
interface Way {
  variables: Variable[];
  /** The types of those, and of what it reads by index or through a pointer. */
  types: Type[];
  /** The first index or indirection, which reads memory that has no name. */
  unnamed?: Node;
  /** It reads through a pointer, which may point to any variable of that type. */
  followsPointer?: true;
}

/** Where the parts themselves assign one of the variables, or an element of it. */
export function assignmentTo(named: ReadonlySet<Variable | undefined>, body: Body, parts: Node[]): Clue | undefined {
  return firstOf(nodesIn(parts), (node) => {
    const target = assignedBy(body, node).find((expr) => named.has(holderOf(body, expr)));
    return target && { at: body, node, text: `assigns ${quote(body, target)}` };
  });
}

/** How the parts may make the section's receiver name another mutex, other than by `assignmentTo` its variables. */
export function hiddenMoveIn(judge: Judge, section: Candidate, parts: Node[]): Clue[] | undefined {
  const { body, first } = section;
  if (parts.length === 0) return undefined;
  const changedElsewhere = judge.remember(variablesChangedIndirectly, outermost(body));
  const local = firstOf(loadedBy(judge, section), (variable) =>
    changedElsewhere.get(variable)?.find((clue) => clue.owner !== body),
  );
  if (local) return [local];

  const way = wayTo(judge, section);
  if (way.types.length === 0) return undefined;
  const effects = judge.summaries.effectsOfParts(body, parts);
  const inside = nodesIn(parts);
  const write = judge.writes.sharedWriteBy(body, scopeOfMoves(judge, section, way, inside), effects);
  if (write.known && !write.value) return undefined;

  const own = firstOf(inside, (node) => replacementAt(judge, way, body, node));
  const chain = own
    ? [own]
    : (replacementInCallees(judge, way, effects) ?? replacementByUnknown(judge, way, section, effects));
  return chain && [...chain, clueAt(body, first.lock.receiver, 'may name another mutex after that')];
}

/** The scope in which code that writes no shared memory cannot change the way. */
function scopeOfMoves(judge: Judge, { body, first }: Candidate, way: Way, inside: Set<Node>): Scope {
  const { program } = judge.survey;
  const changed = changedVariables(body);
  const leadsToSharedMemory = (variable: Variable): boolean =>
    variable.role === 'param' && !changed.has(variable) && !isAggregate(program, variable.type);
  const isShared = first.path.variables.every(
    (each) =>
      each.role === 'field' || each.role === 'global' || each.type.kind === 'basic' || leadsToSharedMemory(each),
  );
  if (isShared) return { kind: 'section', inside, before: ownNodesOf(body) };
  // The way may lead through the function's own memory, so all of that counts, but for variables of other types.
  const assigned = [...inside]
    .flatMap((node) => assignedBy(body, node))
    .flatMap((target) => variableOf(body, target) ?? []);
  return {
    kind: 'attempt',
    inside,
    mayAssign: new Set(assigned.filter(({ type }) => !mayHoldTheWay(judge, way, type))),
  };
}

function loadedBy({ survey: { program } }: Judge, { first }: Candidate): Variable[] {
  return first.path.variables.filter(({ type }) => !isAggregate(program, type));
}

function wayTo(judge: Judge, section: Candidate): Way {
  const { body, first } = section;
  const variables = loadedBy(judge, section).filter(({ role }) => role === 'field' || role === 'global');
  const way: Way = { variables, types: variables.map(({ type }) => type) };
  walk(first.lock.receiver, (node) => {
    if ((node.kind !== 'index' && node.kind !== 'star') || isAggregate(judge.survey.program, body.info.typeOf(node)))
      return;
    way.types.push(body.info.typeOf(node));
    way.unnamed ??= node;
    if (node.kind === 'star') way.followsPointer = true;
  });
  return way;
}

function mayHoldTheWay({ survey: { program } }: Judge, way: Way, type: Type): boolean {
  const isOnTheWay = (part: Type): boolean =>
    mentionsUnknown(part) ||
    way.types.some((each) => mentionsUnknown(each) || identical(program.underlying(each), program.underlying(part)));
  return storedIn(program, type).some(isOnTheWay);
}

/** A store that does not name its place can only change memory of its own type. */
function replacementAt(judge: Judge, way: Way, body: Body, node: Node): Clue | undefined {
  const { program } = judge.survey;
  const target = assignedBy(body, node).find((expr) => {
    if (way.variables.some((variable) => variable === holderOf(body, expr))) return true;
    const type = replacedBy(program, body, node, expr);
    if (!type) return false;
    const isAnotherVariable = node.kind !== 'call' && variableOf(body, expr) && !isAggregate(program, type);
    return (!isAnotherVariable || way.followsPointer) && mayHoldTheWay(judge, way, type);
  });
  if (target) return { at: body, node, text: `assigns ${quote(body, target)}` };
  if (node.kind !== 'call') return undefined;

  const func = staticCallee(body, node);
  const writesOperands = func ? factAbout(func)?.writes !== undefined : builtinOf(body, node) === 'append';
  const mayLeadToTheWay = (operand: Expr): boolean => {
    const type = underlyingOf(program, body, operand);
    if (!('element' in type)) return type.kind !== 'basic' && type.kind !== 'signature';
    return isUnsafePointer(type.element) || mayHoldTheWay(judge, way, type.element);
  };
  const written = func ? node.args : node.args.slice(0, 1);
  return writesOperands && written.some(mayLeadToTheWay) ? clueAt(body, node, 'may store to it') : undefined;
}

/** Generic code works on any type. */
function mentionsUnknown(type: Type): boolean {
  if (type.kind === 'typeParam' || type.kind === 'unknown') return true;
  return 'element' in type ? mentionsUnknown(type.element) : type.kind === 'named' && type.args.some(mentionsUnknown);
}

function replacementInCallees(judge: Judge, way: Way, effects: Effect[]): Clue[] | undefined {
  const read = new Set<Body>();
  let found: Clue | undefined;
  const chain = judge.summaries.find(effects, undefined, ({ callee }) => {
    if (callee && !read.has(callee)) {
      read.add(callee);
      walkOwn(callee, (node) => (found ??= replacementAt(judge, way, callee, node)));
    }
    return found !== undefined;
  });
  return chain && found && [...chain, found];
}

/** An unknown callee may run any code, so it is harmless only if no code at all can change the way. */
function replacementByUnknown(judge: Judge, way: Way, { body }: Candidate, effects: Effect[]): Clue[] | undefined {
  const call = judge.summaries.find(effects, undefined, ({ does }) => (does & Does.callUnknown) !== 0);
  if (!call) return undefined;
  if (way.unnamed) return [...call, clueAt(body, way.unnamed, 'could be assigned from there')];
  const { assignments, packages, linknames, values } = judge.survey;
  return firstOf(way.variables, (variable) => {
    const changers = assignments.changersOf(variable);
    if (!changers.known) return [...call, ...changers.why];
    const { site } = variable;
    const isOpen =
      isExported(variable.name) ||
      !packages.has(site.pkg) ||
      linknames.about(variable) !== undefined ||
      values.isOpen(variable);
    const mayChange = isOpen || changers.value.some(({ node }) => node.kind !== 'var');
    return mayChange ? [...call, clueAt(site, site.node, 'could be assigned from there')] : undefined;
  });
}

type Change = Clue & { owner?: Body };

/** Assignments to captured variables, each with the literal that makes it, and variables whose address is taken. */
function variablesChangedIndirectly(judge: Judge, top: Body): Map<Variable, Change[]> {
  const changes = new Map<Variable, Change[]>();
  const add = (variable: Variable | undefined, change: Change): void => {
    if (variable && variable.role !== 'field' && variable.role !== 'global') append(changes, variable, change);
  };
  for (const body of judge.survey.bodies.family(top)) {
    walkOwn(body, (node) => {
      const addressed = addressedBy(body, node);
      if (addressed) add(variableOf(body, addressed), clueAt(body, node, 'lets other code assign it'));
      for (const target of body === top ? [] : assignedBy(body, node)) {
        const variable = holderOf(body, target);
        if (variable && !declares(body, variable))
          add(variable, { ...clueAt(body, target, 'is assigned by a closure'), owner: body });
      }
    });
  }
  return changes;
}
