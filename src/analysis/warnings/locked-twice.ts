import type { Node } from '../../go/syntax.js';
import { encloses, type Body } from '../code/bodies.js';
import { firstOf, Visits } from '../code/collections.js';
import { staticCallee } from '../code/expressions.js';
import { lockCallOf } from '../code/lock-calls.js';
import { clueAt, type Clue } from '../code/places.js';
import { DominatorTree } from '../flow/dominators.js';
import type { Candidate, Judge } from '../judge.js';
import { keepsItsReceiver, pairsUp } from '../sections/shape.js';
import { strayUnlockFrom } from '../sections/stray-unlocks.js';
import { accessPathOf, keyOf, stepsAfter } from '../sections/access-path.js';
import { alwaysHeld } from '../sections/extent.js';
import { buildLockGraph } from '../sections/lock-graph.js';
import { DEEPEST_CALL, methodCallAt, syntaxRunBy } from './certain-calls.js';

/** A call in a section to a function that, on every path, locks the very same mutex. */
export function lockedTwice(judge: Judge, candidate: Candidate): Clue[] | undefined {
  const { first, pairing, operations } = candidate;
  if (pairsUp(candidate) ?? keepsItsReceiver(candidate) ?? !first.path.pure) return undefined;
  const [root, ...others] = first.path.variables;
  const isGlobal = root?.role === 'global';
  // An index that is a local variable has another value in a recursive call.
  const deepest = others.every(({ role }) => role === 'field' || role === 'global') ? DEEPEST_CALL : 0;
  const entered = new Visits();

  const search = (body: Body, nodes: Node[], path: string[], depth: number): Clue[] | undefined =>
    firstOf(nodes, (node) => {
      if (node.kind !== 'call') return undefined;
      const lock = lockCallOf(body, node);
      if (lock) {
        const isSame = keyOf(accessPathOf(body, lock.receiver, lock.path).steps) === keyOf(path);
        return isSame && (lock.op === 'Lock' || lock.op === 'RLock')
          ? [clueAt(body, node, 'locks it again')]
          : undefined;
      }
      const func = depth < deepest ? staticCallee(body, node) : undefined;
      if (!func?.site.pkg.module || func.variants) return undefined;
      const method = isGlobal ? undefined : methodCallAt(judge, body, node);
      const rest = method && stepsAfter(method.outside, path);
      const inCallee = isGlobal ? path : rest && [...method.inside, ...rest];
      const callee = judge.survey.bodies.ofFunc(func);
      if (!inCallee || !entered.isFirst(callee, keyOf(inCallee))) return undefined;
      const chain = search(callee, judge.remember(runOnEveryPath, callee), inCallee, depth + 1);
      return chain && [{ at: body, node, text: `calls ${callee.name}` }, ...chain];
    });

  const own = new Set(operations.map(({ node }) => node));
  const inside = syntaxRunBy(alwaysHeld(pairing).filter((node) => !own.has(node))).sort((a, b) => a.start - b.start);
  const chain = search(candidate.body, inside, first.path.steps, 0);
  return chain && !strayUnlockFrom(judge, candidate.effects, first.lock) ? chain : undefined;
}

function runOnEveryPath({ survey }: Judge, body: Body): Node[] {
  const graph = buildLockGraph(survey, body);
  const nodes = graph ? syntaxRunBy(DominatorTree.postDominators(graph).above(graph.entry)) : [];
  const skippable = nodes.flatMap((node) =>
    node.kind === 'binary' && ['&&', '||'].includes(node.op) ? [node.right] : [],
  );
  return nodes.filter((node) => node.kind === 'call' && !skippable.some((operand) => encloses(operand, node)));
}
