// The second half of `portable`'s rule 2. A plain unlock of an elided hold is fatal, so an unlock that belongs to no
// section must never be the one that ends a section.

import type { Node } from '../../go/syntax.js';
import { Does, type Effect } from '../calls/effects.js';
import { walkOwn, type Body } from '../code/bodies.js';
import { builtinOf } from '../code/expressions.js';
import { lockCallOf, modeOf, releases, type LockCall } from '../code/lock-calls.js';
import { clueAt, type Clue } from '../code/places.js';
import { nodesLeadingTo } from '../flow/graph.js';
import type { Family } from '../mutexes/families.js';
import { keyOf } from './access-path.js';
import { objection, type Candidate, type Judge, type Objection } from '../judge.js';
import { keepsItsReceiver, pairsUp } from './shape.js';

/** An unlock that may be there to release a lock that a panic left held: in `after`, or else in any function. */
interface CleanUp {
  call: LockCall;
  after?: Body;
}

export function isReleasedByNoOneElse(judge: Judge, candidate: Candidate, family: Family): Objection | undefined {
  const [stray] = judge.remember(strayUnlocks, family);
  const wayIn = stray ? clueAt(stray.body, stray.call, 'could be reached from there') : family.handedOut;
  const unknown = wayIn && candidate.reaches(Does.callUnknown);
  if (unknown) return objection('unknown-callee', [...unknown, wayIn]);

  if (candidate.pairing.unlocks.every(({ action }) => action === 'defer')) return undefined;
  const found = judge
    .remember(cleanUps, family)
    .find(({ call, after }) => modeOf(call.op) === candidate.first.lock.op && (!after || after === candidate.body));
  if (found) return objection('nested-lock', clueAt(found.call.body, found.call.call, 'may release it after a panic'));
  return stray && objection('nested-lock', releasedByADeferredCall(judge, candidate));
}

function releasedByADeferredCall(judge: Judge, { body, pairing, first }: Candidate): Clue[] | undefined {
  const { graph, arrivals } = pairing;
  const deferred = [...nodesLeadingTo(arrivals.map(({ node }) => node))].flatMap((node) =>
    node.syntax?.kind === 'defer' && !graph.operations.has(node) ? [node.syntax] : [],
  );
  const chain = strayUnlockFrom(judge, judge.summaries.effectsOfParts(body, deferred), first.lock);
  return chain && [...chain, clueAt(body, first.lock.call, 'may be released by that after a panic')];
}

/** The chain of calls to an unlock that may end the hold that `held` starts. */
export function strayUnlockFrom(judge: Judge, effects: Effect[], held: LockCall): Clue[] | undefined {
  return judge.summaries.find(effects, undefined, ({ at, node, lock }) => {
    if (!lock || !releases(lock.op) || modeOf(lock.op) !== modeOf(held.op) || !judge.mayAlias(lock.target, held.target))
      return false;
    const call = node.kind === 'call' ? lockCallOf(at, node) : undefined;
    return !call || !sectionOf(judge, call);
  });
}

/** The section that the call belongs to, if it is beyond doubt that it releases just what it locked. */
export function sectionOf(judge: Judge, call: LockCall): Candidate | undefined {
  const candidate = judge.candidateOf(call);
  return candidate && judge.remember(isSelfContained, candidate) ? candidate : undefined;
}

function isSelfContained(_: Judge, candidate: Candidate): boolean {
  const key = keyOf(candidate.first.path.steps);
  return (
    !pairsUp(candidate) &&
    !keepsItsReceiver(candidate) &&
    candidate.operations.every(({ path }) => keyOf(path.steps) === key)
  );
}

function strayUnlocks(judge: Judge, family: Family): LockCall[] {
  return family.calls.filter((call) => releases(call.op) && !sectionOf(judge, call));
}

function cleanUps(judge: Judge, family: Family): CleanUp[] {
  return judge.remember(strayUnlocks, family).flatMap((call): CleanUp[] => {
    const { body, target } = call;
    if (holds(body, (node) => node.kind === 'call' && builtinOf(body, node) === 'recover')) return [{ call }];
    const deferrer = deferrerOf(call);
    if (!deferrer) return [];
    const locksItself = judge.survey.lockCalls
      .get(deferrer)
      ?.some((own) => !releases(own.op) && judge.mayAlias(own.target, target));
    return [{ call, after: locksItself ? deferrer : undefined }];
  });
}

/** The function that defers the literal in which the call stands. */
function deferrerOf({ body }: LockCall): Body | undefined {
  const { parent } = body;
  return parent && holds(parent, (node) => node.kind === 'defer' && node.call.callee === body.node)
    ? parent
    : undefined;
}

function holds(body: Body, matches: (node: Node) => boolean): boolean {
  let found = false;
  walkOwn(body, (node) => {
    found ||= matches(node);
  });
  return found;
}
