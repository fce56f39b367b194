// Where a struct may have its unexported fields read by reflection, as fmt and DeepEqual do. Any value that is put in an
// `any` counts, unless it goes straight to a function that is known not to look.

import type { Call } from '../../go/syntax.js';
import type { Package, Type, Variable } from '../../go/types.js';
import type { Body } from '../code/bodies.js';
import { fullName, isInterface, partsOfType, staticCallee } from '../code/expressions.js';
import type { Flow } from '../code/flows.js';
import { clueAt, sourceOf, type Clue } from '../code/places.js';
import type { Judge } from '../judge.js';
import { holds, packagesThatSee } from './whole-struct.js';

/** `printed` looks through the first pointer or container, as fmt does. `inspected` follows every pointer. */
type Use = 'printed' | 'inspected';

/** A value that is put in an interface. Without a `use`, that interface has methods. */
interface Exposure extends Pick<Flow, 'body' | 'expr' | 'from' | 'to'> {
  use: Use | undefined;
}

/** These keep a value, or see only its exported fields. */
const READS_NO_PRIVATE_FIELD =
  /^(sync|sync\/atomic|container\/\w+|context|runtime|errors|sort|encoding\/(json|xml|gob)|(text|html)\/template)\.|^reflect\.TypeOf$/;

export function reflectionOn(judge: Judge, field: Variable): Clue | undefined {
  if (field.role !== 'field') return undefined;
  const { exposures, inspected } = judge.remember(exposuresNear, field.site.pkg);
  const hasField = (types: Set<Type>): boolean =>
    [...types].some((type) => type.kind === 'struct' && type.fields.some(({ variable }) => variable === field));
  const isInspected = hasField(inspected);
  const found = exposures.find(({ use, from, to }) => {
    if (use === 'inspected') return isInspected && hasField(reachableFrom(judge, [from]));
    const isSeen = use === 'printed' || (to.kind === 'named' && inspected.has(to.decl.type));
    return isSeen && shownWith(judge, from).some((shown) => holds(judge, shown, field));
  });
  return found && clueAt(found.body, found.expr, 'may have its fields read by reflection');
}

function exposuresNear(judge: Judge, home: Package): { exposures: Exposure[]; inspected: Set<Type> } {
  const exposures = judge.remember(packagesThatSee, home).flatMap((pkg) => judge.remember(exposuresIn, pkg));
  const starts = exposures.filter(({ use }) => use === 'inspected').map(({ from }) => from);
  return { exposures, inspected: reachableFrom(judge, starts) };
}

function shownWith({ survey: { program } }: Judge, type: Type): Type[] {
  const outer = program.underlying(type);
  if (outer.kind === 'struct' || outer.kind === 'signature' || outer.kind === 'chan') return [type];
  return partsOfType(outer).map((part) => (part.kind === 'pointer' ? part.element : part));
}

function reachableFrom({ survey: { program } }: Judge, starts: Type[]): Set<Type> {
  const reached = new Set(starts);
  for (const type of reached) {
    if (type.kind === 'named' && type.decl.site?.pkg.module)
      reached.add(type.decl.type).add(program.underlying(type.decl.type));
    if (type.kind !== 'signature' && type.kind !== 'chan') for (const part of partsOfType(type)) reached.add(part);
  }
  return reached;
}

function exposuresIn({ survey }: Judge, pkg: Package): Exposure[] {
  const exposures: Exposure[] = [];
  for (const { flow, call } of survey.usesIn(pkg).boxings) {
    const { body, expr, from, to } = flow;
    const box = survey.program.underlying(to);
    const hasMethods = box.kind === 'interface' && box.methods.size > 0;
    const use = hasMethods ? undefined : useBy(body, call);
    if (use ?? (hasMethods && !isInterface(survey.program, from))) exposures.push({ body, expr, from, to, use });
  }
  return exposures;
}

/** What a call may do with an argument of type `any`. Without a call, the value is kept as one. */
function useBy(body: Body, call: Call | undefined): Use | undefined {
  const callee = call && staticCallee(body, call);
  const compares = call !== undefined && /Equal|Diff|Match/.test(sourceOf(body, call.callee));
  // What a test prints does not matter, and nearly every struct can be reached from something that one compares.
  if (body.file.isTest) return compares ? 'printed' : undefined;
  if (!callee?.site.pkg.isStandard) return compares ? 'inspected' : 'printed';
  const name = fullName(callee);
  if (READS_NO_PRIVATE_FIELD.test(name)) return undefined;
  return name.startsWith('reflect.') ? 'inspected' : 'printed';
}
