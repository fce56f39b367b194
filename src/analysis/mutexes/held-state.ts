// The part of rule 1 that is about one section. While a patched section runs, its mutex looks free, or held by a
// reader. So code inside it must not be able to tell by comparing the mutex, or a copy that it makes.

import type { Node } from '../../go/syntax.js';
import { Does } from '../calls/effects.js';
import { walkOwn, type Body } from '../code/bodies.js';
import { releases } from '../code/lock-calls.js';
import { clueAt, type Clue } from '../code/places.js';
import { walkStep } from '../flow/graph.js';
import { objection, type Candidate, type Judge, type Objection } from '../judge.js';
import { sectionOf } from '../sections/stray-unlocks.js';
import type { Family } from './families.js';
import { namesDeepEqual } from './inspections.js';
import type { Inspection } from './ledger.js';

export function objectionToBeingSeenHeld(judge: Judge, section: Candidate, family: Family): Objection | undefined {
  const { isHidden, hasLooseCall, comparison } = judge.remember(exposureOf, family);
  if (!isHidden && !hasLooseCall) return undefined;
  const sees = (inspection: Inspection): boolean => reaches(judge, inspection, family);

  const own = inspectionsIn(judge, section.body).find((each) => sees(each) && isInside(section, each.node));
  if (own) return objection('type-visible', clueOf(own));

  const seenBy = (callee: Body | undefined): Inspection | undefined =>
    callee && inspectionsIn(judge, callee).find(sees);
  const calls = judge.summaries.find(section.effects, undefined, ({ callee }) => seenBy(callee) !== undefined);
  const inCallee = seenBy(calls?.at(-1)?.callee);
  if (calls && inCallee) return objection('type-visible', [...calls, clueOf(inCallee)]);

  const unknown = comparison && section.reaches(Does.callUnknown);
  return objection('unknown-callee', unknown && [...unknown, clueOf(comparison)]);
}

interface Exposure {
  /** It is behind an interface value, as whatever `DeepEqual` is given must be, or a type parameter. */
  isHidden: boolean;
  /** An unlock outside any section, or a `TryLock`, which could be meant for a copy that was made while it was held. */
  hasLooseCall: boolean;
  /** One that an unknown callee could lead to. */
  comparison?: Inspection;
}

function exposureOf(judge: Judge, family: Family): Exposure {
  const { ledger, program } = judge.survey;
  const isHidden = family.origins.some((origin) => ledger.of(origin).isHidden);
  const hasLooseCall = family.calls.some(
    (call) => call.op.startsWith('Try') || (releases(call.op) && !sectionOf(judge, call)),
  );
  const comparisons = isHidden ? judge.remember(comparisonsOutsideTests, undefined) : [];
  const home = family.declaration.pkg;
  const isRelated = ({ body: { pkg } }: Inspection): boolean =>
    pkg === home || program.dependsOn(pkg, home) || program.dependsOn(home, pkg);
  return {
    isHidden,
    hasLooseCall,
    comparison: comparisons.find((each) => reaches(judge, each, family) && isRelated(each)),
  };
}

function comparisonsOutsideTests({ survey }: Judge): Inspection[] {
  return [...survey.ledger.inspections.values()]
    .flat()
    .filter(({ how, body }) => how === 'compares' && !body.file.isTest);
}

function reaches({ survey: { ledger } }: Judge, { how, reach }: Inspection, { origins }: Family): boolean {
  return origins.some((origin) => {
    const { isHidden, isInTypeArgument } = ledger.of(origin);
    return (reach.isOpen && (how === 'compares' ? isHidden : isInTypeArgument)) || reach.origins.includes(origin);
  });
}

const NONE: Inspection[] = [];

function inspectionsIn(judge: Judge, body: Body): Inspection[] {
  const { packages, ledger } = judge.survey;
  return packages.has(body.pkg)
    ? (ledger.inspections.get(body) ?? NONE)
    : judge.remember(comparisonsInDependency, body);
}

/** A dependency is not surveyed, and knows the user's types only as interface values. */
function comparisonsInDependency(_: Judge, body: Body): Inspection[] {
  if (!body.file.text.slice(body.node.start, body.node.end).includes('DeepEqual')) return NONE;
  const found: Inspection[] = [];
  walkOwn(body, (node) => {
    if ((node.kind === 'selector' || node.kind === 'ident') && namesDeepEqual(body, node))
      found.push({ body, node, how: 'compares', reach: { origins: [], isOpen: true } });
  });
  return found;
}

function isInside({ parts }: Candidate, node: Node): boolean {
  let found = false;
  for (const part of parts) walkStep(part, (inner) => (found ||= inner === node));
  return found;
}

function clueOf({ body, node, how }: Inspection): Clue {
  return clueAt(body, node, `${how} the mutex, and could tell how it is held`);
}
