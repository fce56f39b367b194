// One path keeps the lock for good, while others release it.

import type { Branch, Call, Node, Return } from '../../go/syntax.js';
import { unparen, walk } from '../../go/walk.js';
import { encloses, parametersOf, type Body } from '../code/bodies.js';
import { staticCallee } from '../code/expressions.js';
import type { LockCall } from '../code/lock-calls.js';
import { clueAt, type Clue } from '../code/places.js';
import type { FlowNode } from '../flow/graph.js';
import { actionsOf } from '../follow/actions.js';
import type { Hold } from '../follow/hold.js';
import type { Judge } from '../judge.js';
import { alwaysHeld } from '../sections/extent.js';
import { buildLockGraph } from '../sections/lock-graph.js';
import type { Bug } from './bug.js';
import { finalUnlocks, mayRunUnlock, strayUnlocks } from './releases.js';

/** Loggers end the program in these, behind interfaces and in modules that may not be downloaded. */
const ENDS_PROGRAM = /^(Fatal\w*|Panic(f|ln|w)?|Exit(f|ln)?|Crit)$/i;

export function heldAtReturn(hold: Hold): Bug | undefined {
  const { body } = hold;
  const { pairing, first } = hold.candidate;
  const [unlock] = pairing.unlocks;
  if (!unlock || !pairing.faults.some(({ kind }) => kind === 'held-at-return' || kind === 'held-already'))
    return undefined;
  const stuck = nodesPastTheLastUnlock(hold);
  const exit = [...stuck].find(({ leaves }) => leaves === 'return');
  const jump = exit ? undefined : jumpOutOf(hold, stuck);
  if ((!exit && !jump) || isHandedOver(hold, exit)) return undefined;
  const end = exit?.syntax ?? { start: body.node.end - 1, end: body.node.end };
  const leak: Clue = jump
    ? clueAt(body, jump, 'jumps past the unlock')
    : { at: body, node: end, text: 'returns with the lock held' };
  return {
    id: 'lock-held-at-return',
    problem: 'stays locked on this path, while others release it',
    chain: [
      leak,
      clueAt(body, first.lock.call, 'takes it'),
      clueAt(body, unlock.lock.call, 'releases it on another path'),
    ],
  };
}

/** The nodes that always hold the lock, with no unlock deferred and none ahead, and that the program can reach. */
function nodesPastTheLastUnlock({ judge, body, candidate: { pairing } }: Hold): Set<FlowNode> {
  const locks = new Set(pairing.locks.map(({ node }) => node));
  const beforeUnlock = new Set(pairing.unlocks.map(({ node }) => node));
  for (const node of beforeUnlock)
    for (const previous of node.previous) if (!locks.has(previous)) beforeUnlock.add(previous);
  const deferred = new Set(pairing.arrivals.filter((arrival) => arrival.deferred).map(({ node }) => node));
  const held = new Set(alwaysHeld(pairing));
  const live = new Set(locks);
  for (const node of live) if (!endsProgram(judge, body, node.syntax, 0)) for (const next of node.next) live.add(next);
  return new Set([...live].filter((node) => held.has(node) && !beforeUnlock.has(node) && !deferred.has(node)));
}

function endsProgram(judge: Judge, body: Body, syntax: Node | undefined, depth: number): boolean {
  const call = syntax?.kind === 'expr' ? unparen(syntax.expr) : undefined;
  if (call?.kind !== 'call') return false;
  if (ENDS_PROGRAM.test(calledName(call))) return true;
  const func = depth < 3 ? staticCallee(body, call) : undefined;
  const callee = func?.site.pkg.module && judge.survey.bodies.ofFunc(func);
  const graph = callee && buildLockGraph(judge.survey, callee);
  if (!graph) return false;
  const live = new Set([graph.entry]);
  for (const node of live) {
    if (node.leaves === 'return') return false;
    if (!endsProgram(judge, callee, node.syntax, depth + 1)) for (const next of node.next) live.add(next);
  }
  return true;
}

function calledName({ callee }: Call): string {
  return callee.kind === 'selector' ? callee.name.name : callee.kind === 'ident' ? callee.name : '';
}

/** The `break`, `continue` or `goto` that ends the branch which these nodes make up. It has no node of its own. */
function jumpOutOf({ judge, body }: Hold, stuck: Set<FlowNode>): Branch | undefined {
  let found: Branch | undefined;
  for (const node of stuck) {
    const [test] = node.previous;
    if (node.syntax || !test?.syntax || stuck.has(test) || test.next[0] !== node) continue;
    walk(body.node, (statement) => {
      const branch = statement.kind === 'if' && statement.condition === test.syntax ? statement.then.statements : [];
      const last = branch.at(-1);
      if (last?.kind === 'branch' && !branch.some((step) => endsProgram(judge, body, step, 0))) found ??= last;
    });
  }
  return found;
}

/** Whether the function may mean to leave the unlock to a callee, a goroutine, a closure or its caller. */
function isHandedOver(hold: Hold, exit: FlowNode | undefined): boolean {
  const { judge, family, body } = hold;
  const unlocks = judge.remember(finalUnlocks, family);
  // A function that lets go of its caller's lock for a while has to return with it held.
  const isOwn = (unlock: LockCall): boolean => unlock.body.file === body.file && encloses(body.node, unlock.call);
  if (judge.remember(strayUnlocks, family).some(isOwn)) return true;
  if (mayRunUnlock(judge, unlocks, body, actionsOf(body)) || mentionsUnlockAsValue(body)) return true;
  const isShared = family.handedOut ?? family.origins.some(({ pkg }) => !judge.survey.packages.has(pkg));
  if (unlocks.length === 0 && !isShared) return false;
  // Others can release it. It is still a slip if the caller cannot tell, or is told that the call failed.
  const { results, params } = parametersOf(body);
  if (params.some(({ type }) => type.kind === 'basic' && type.name === 'bool') && results.length === 0) return true;
  return results.length > 0 && !(exit?.syntax?.kind === 'return' && returnsError(body, exit.syntax));
}

function mentionsUnlockAsValue(body: Body): boolean {
  const called = new Set<Node>();
  let found = false;
  walk(body.node, (node) => {
    if (node.kind === 'call') called.add(node.callee);
    found ||= node.kind === 'selector' && /^R?Unlock$/.test(node.name.name) && !called.has(node);
  });
  return found;
}

function returnsError(body: Body, { results }: Return): boolean {
  const type = parametersOf(body).results.at(-1)?.type;
  const last = results.at(-1);
  const isError = type?.kind === 'named' && type.decl.name === 'error';
  return isError && last !== undefined && body.info.typeOf(last).kind !== 'nil';
}
