import type { Node } from '../../go/syntax.js';
import type { Body } from '../code/bodies.js';
import { firstOf } from '../code/collections.js';
import { staticCallee } from '../code/expressions.js';
import { lockCallOf, releases } from '../code/lock-calls.js';
import { clueAt, type Clue } from '../code/places.js';
import { DominatorTree } from '../flow/dominators.js';
import type { Candidate, Judge } from '../rules/context.js';
import { keepsItsReceiver, pairsUp } from '../rules/shape.js';
import { accessPathOf, keyOf, stepsAfter } from '../sections/access-path.js';
import { alwaysHeld } from '../sections/extent.js';
import { buildLockGraph } from '../sections/lock-graph.js';
import { DEEPEST_CALL, methodCallAt, syntaxRunBy } from './certain-calls.js';

/** A call in a section to a function that, on every path, locks the very same mutex. */
export function lockedTwice(judge: Judge, candidate: Candidate): Clue[] | undefined {
  const { body, first, pairing, operations } = candidate;
  if (pairsUp(candidate) ?? keepsItsReceiver(candidate) ?? !first.path.pure) return undefined;
  const own = new Set(operations.map(({ node }) => node));
  const inside = syntaxRunBy(alwaysHeld(pairing).filter((node) => !own.has(node))).sort((a, b) => a.start - b.start);
  const isGlobal = first.path.variables[0]?.role === 'global';
  const outcome = firstUse(judge, body, inside, first.path.steps, isGlobal, 0);
  return outcome === 'released' ? undefined : outcome;
}

/** Whether the nodes, in order, first lock the mutex at `path` or first release it. */
function firstUse(
  judge: Judge,
  body: Body,
  nodes: Node[],
  path: string[],
  isGlobal: boolean,
  depth: number,
): Clue[] | 'released' | undefined {
  return firstOf(nodes, (node) => {
    if (node.kind !== 'call') return undefined;
    const lock = lockCallOf(body, node);
    if (lock) {
      if (keyOf(accessPathOf(body, lock.receiver, lock.path).steps) !== keyOf(path) || lock.op.startsWith('Try'))
        return undefined;
      return releases(lock.op) ? 'released' : [clueAt(body, node, 'locks it again')];
    }
    const func = depth < DEEPEST_CALL ? staticCallee(body, node) : undefined;
    if (!func?.site.pkg.module || func.variants) return undefined;
    const method = isGlobal ? undefined : methodCallAt(judge, body, node);
    const rest = method && stepsAfter(method.outside, path);
    const inCallee = isGlobal ? path : rest && [...method.inside, ...rest];
    if (!inCallee) return undefined;
    const callee = judge.survey.bodies.ofFunc(func);
    const mayRelease = judge.survey.lockCalls
      .get(callee)
      ?.some((call) => releases(call.op) && judge.candidateOf(call)?.pairing.faults.length !== 0);
    if (mayRelease) return 'released';
    const outcome = firstUse(judge, callee, judge.remember(runOnEveryPath, callee), inCallee, isGlobal, depth + 1);
    return Array.isArray(outcome) ? [{ at: body, node, text: `calls ${callee.name}` }, ...outcome] : outcome;
  });
}

function runOnEveryPath({ survey }: Judge, body: Body): Node[] {
  const graph = buildLockGraph(survey.bodies, body);
  return graph ? syntaxRunBy(DominatorTree.postDominators(graph).above(graph.entry)) : [];
}
