import type { Expr, Node } from '../../go/syntax.js';
import { unparen } from '../../go/walk.js';
import { Does } from '../calls/effects.js';
import type { Body } from '../code/bodies.js';
import { firstOf, Visits } from '../code/collections.js';
import {
  assignedBy,
  builtinOf,
  fullName,
  isExported,
  staticCallee,
  underlyingOf,
  withoutPointer,
} from '../code/expressions.js';
import { targetOf } from '../code/lock-calls.js';
import { quote, type Clue } from '../code/places.js';
import type { Candidate, Judge } from '../judge.js';
import { pairsUp } from '../sections/shape.js';
import { accessPathOf, keyOf, stepsAfter } from '../sections/access-path.js';
import { alwaysHeld } from '../sections/extent.js';
import { buildLockGraph } from '../sections/lock-graph.js';
import { DEEPEST_CALL, methodCallAt, syntaxRunBy } from './certain-calls.js';

const CHANGES_LIST = /^container\/list\.List\.(Move|Push|Insert|Remove|Init)/;

/** A map or list that belongs to the mutex's owner is changed with no other lock in sight. Shards do not count. */
export function writeUnderReadLock(judge: Judge, candidate: Candidate): Clue[] | undefined {
  const { body, first, pairing } = candidate;
  if (first.lock.op !== 'RLock' || !first.path.pure || pairsUp(candidate)) return undefined;
  const takesAnother = judge.survey.lockCalls
    .get(body)
    ?.some(({ op, target }) => (op === 'Lock' || op === 'TryLock') && !judge.mayAlias(target, first.lock.target));
  if (takesAnother || candidate.reaches(Does.lock | Does.synchronise | Does.block)) return undefined;
  if (mayBeCalledUnderAnother(judge, candidate)) return undefined;
  return changeOf(judge, new Visits(), body, syntaxRunBy(alwaysHeld(pairing)), first.path.steps.slice(0, -1), 0);
}

/** The callers of a helper may hold a second mutex of the same struct. */
function mayBeCalledUnderAnother({ survey: { program } }: Judge, { body, first }: Candidate): boolean {
  const owner = first.path.variables.at(-2);
  if (!owner || (body.node.kind === 'funcDecl' && isExported(body.node.name.name))) return false;
  const struct = program.underlying(withoutPointer(owner.type));
  return struct.kind === 'struct' && struct.fields.filter(({ type }) => targetOf(type, []).origin).length > 1;
}

/** An empty `owner` stands for the package's globals. */
function changeOf(
  judge: Judge,
  entered: Visits,
  body: Body,
  nodes: Node[],
  owner: string[],
  depth: number,
): Clue[] | undefined {
  const isOwned = (steps: string[], isGlobal: boolean): boolean => {
    const rest = owner.length > 0 ? stepsAfter(owner, steps) : isGlobal ? steps.slice(1) : undefined;
    return rest?.every((step) => /^\.[^(]/.test(step)) ?? false;
  };
  const owns = (expr: Expr): boolean => {
    const { steps, variables } = accessPathOf(body, expr);
    return isOwned(steps, variables[0]?.role === 'global');
  };
  return firstOf(nodes, (node) => {
    const map = changedMaps(judge, body, node).find(owns);
    if (map) return [{ at: body, node, text: `changes the map ${quote(body, map)}` }];
    const callee = node.kind === 'call' ? unparen(node.callee) : undefined;
    if (node.kind !== 'call' || callee?.kind !== 'selector' || !owns(callee.operand)) return undefined;
    const func = staticCallee(body, node);
    if (func && CHANGES_LIST.test(fullName(func)))
      return [{ at: body, node, text: `changes the list ${quote(body, callee.operand)}` }];
    const method = depth < DEEPEST_CALL ? methodCallAt(judge, body, node) : undefined;
    // A callee with a flag may be told not to write.
    if (!method || func?.signature.params.some((type) => type.kind === 'basic' && type.name === 'bool'))
      return undefined;
    if (!entered.isFirst(method.callee, keyOf(method.inside))) return undefined;
    const inside = syntaxRunBy(buildLockGraph(judge.survey, method.callee)?.nodes ?? []);
    const chain = changeOf(judge, entered, method.callee, inside, method.inside, depth + 1);
    return chain && [method.clue, ...chain];
  });
}

function changedMaps({ survey: { program } }: Judge, body: Body, node: Node): Expr[] {
  const targets = assignedBy(body, node).map(unparen);
  const containers =
    node.kind === 'call' && builtinOf(body, node)
      ? targets
      : targets.flatMap((target) => (target.kind === 'index' ? [target.operand] : []));
  return containers.filter((container) => underlyingOf(program, body, container).kind === 'map');
}
