// A function's flow graph with its lock operations marked.

import type { Program } from '../../go/program.js';
import type { Call, Expr, Node, Range } from '../../go/syntax.js';
import { unparen } from '../../go/walk.js';
import { neverReturns } from '../calls/facts.js';
import { functionOf, type Bodies, type Body } from '../code/bodies.js';
import { underlyingOf } from '../code/expressions.js';
import { lockCallOf, releases, type LockCall } from '../code/lock-calls.js';
import { buildFlowGraph, type FlowGraph, type FlowNode } from '../flow/graph.js';
import { accessPathOf, type AccessPath } from './access-path.js';

/** A lock call that takes effect at one flow node. `go mu.Unlock()` and `defer mu.Lock()` are none. */
export interface Operation {
  lock: LockCall;
  node: FlowNode;
  action: 'acquire' | 'release' | 'defer';
  path: AccessPath;
  /** The `OptiLock` or `Token` of an elided call. */
  handle?: Expr;
  /** It is deferred inside a function literal, so its receiver is evaluated when the function returns. */
  late: boolean;
}

export interface LockGraph extends FlowGraph {
  body: Body;
  operations: Map<FlowNode, Operation>;
  /** The loops that may range over a function. */
  iterators: Range[];
}

export function buildLockGraph(
  { program, bodies }: { program: Program; bodies: Bodies },
  body: Body,
): LockGraph | undefined {
  const block = functionOf(body)?.body;
  if (!block) return undefined;
  const graph = buildFlowGraph(block, (call) => neverReturns(body, call));
  const operations = new Map<FlowNode, Operation>();
  for (const node of graph.nodes) {
    const operation = operationAt(bodies, body, node);
    if (operation) operations.set(node, operation);
  }
  const mayIterate = ({ operand }: Range): boolean =>
    ['signature', 'unknown'].includes(underlyingOf(program, body, operand).kind);
  const iterators = graph.nodes.flatMap(({ syntax }) =>
    syntax?.kind === 'range' && mayIterate(syntax) ? [syntax] : [],
  );
  return { ...graph, body, operations, iterators };
}

function operationAt(bodies: Bodies, body: Body, node: FlowNode): Operation | undefined {
  const { syntax } = node;
  const wrapped = wrappedUnlock(bodies, body, syntax);
  const call = node.succeeded ?? callIn(syntax);
  const lock = wrapped ?? (call && lockCallOf(body, call));
  if (!lock) return undefined;
  const deferred = syntax?.kind === 'defer';
  const tries = lock.op === 'TryLock' || lock.op === 'TryRLock';
  if ((deferred && !releases(lock.op)) || (tries && !node.succeeded)) return undefined;
  return {
    lock,
    node,
    action: deferred ? 'defer' : releases(lock.op) ? 'release' : 'acquire',
    path: pathToMutex(body, lock),
    handle:
      lock.handle ??
      (syntax?.kind === 'assign' ? syntax.left[0] : syntax?.kind === 'var' ? syntax.names[0] : undefined),
    late: wrapped !== undefined,
  };
}

/** What a wrapper's switch reads counts as on the way, because changing it between lock and unlock breaks the pair. */
function pathToMutex(body: Body, { wrapper, receiver, path }: LockCall): AccessPath {
  const way =
    wrapper && !wrapper.func.owner
      ? accessPathOf(wrapper.body, wrapper.inner.receiver, wrapper.inner.path)
      : accessPathOf(body, receiver, path);
  const read = wrapper?.switch?.variables.filter((variable) => !way.variables.includes(variable)) ?? [];
  return read.length === 0 ? way : { ...way, variables: way.variables.toSpliced(-1, 0, ...read) };
}

/** The call that makes up the statement. */
function callIn(syntax: Node | undefined): Call | undefined {
  if (syntax?.kind === 'defer') return syntax.call;
  let values: Expr[] = [];
  if (syntax?.kind === 'expr') values = [syntax.expr];
  else if (syntax?.kind === 'assign') values = syntax.right;
  else if (syntax?.kind === 'var') values = syntax.values;
  const value = values.length === 1 && values[0] ? unparen(values[0]) : undefined;
  return value?.kind === 'call' ? value : undefined;
}

/** `defer func() { mu.Unlock() }()`, with nothing else in the literal. */
function wrappedUnlock(bodies: Bodies, body: Body, syntax: Node | undefined): LockCall | undefined {
  if (syntax?.kind !== 'defer' || syntax.call.callee.kind !== 'funcLit' || syntax.call.args.length > 0)
    return undefined;
  const [only, ...others] = syntax.call.callee.body.statements;
  if (only?.kind !== 'expr' || only.expr.kind !== 'call' || others.length > 0) return undefined;
  return lockCallOf(bodies.ofLiteral(body, syntax.call.callee), only.expr);
}
