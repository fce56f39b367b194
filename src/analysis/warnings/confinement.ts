// Whether a function runs only on a goroutine that one `go` statement starts, such as a value's own event loop.

import type { Node } from '../../go/syntax.js';
import { unparen, walk } from '../../go/walk.js';
import type { Body } from '../code/bodies.js';
import { isExported } from '../code/expressions.js';
import type { Judge } from '../judge.js';

/** Where a function is named or written: as what a `go` statement outside any loop starts, or otherwise. */
interface Use {
  in: Body;
  start?: Node;
  isCall: boolean;
}

const MOST_CALLERS = 30;

export function runsOnOneGoroutine(judge: Judge, body: Body): boolean {
  const starts = new Set<Node>();
  const callers = new Set([body]);
  for (const callee of callers) {
    const uses = usesOf(judge, callee);
    if (!uses || uses.length === 0 || callers.size > MOST_CALLERS) return false;
    for (const use of uses) {
      if (use.start) starts.add(use.start);
      else if (use.isCall) callers.add(use.in);
      else return false;
    }
  }
  return starts.size === 1;
}

/** Nothing, if other packages can call it. */
function usesOf({ survey: { bodies } }: Judge, body: Body): Use[] | undefined {
  const { node, pkg } = body;
  if (body.parent) return usesIn(body.parent, (expr) => expr === node);
  if (node.kind !== 'funcDecl' || isExported(node.name.name)) return undefined;
  const func = body.info.entityOf(node.name);
  return pkg.files
    .filter(({ isTest, text }) => !isTest && text.includes(node.name.name))
    .flatMap((file) =>
      file.decls
        .filter(({ start, end }) => file.text.slice(start, end).includes(node.name.name))
        .flatMap((decl) => bodies.family(bodies.ofDecl(pkg, file, decl))),
    )
    .flatMap((user) =>
      usesIn(
        user,
        (expr) =>
          (expr.kind === 'ident' || expr.kind === 'selector') &&
          expr !== node.name &&
          user.info.entityOf(expr) === func,
      ),
    );
}

function usesIn(body: Body, isUse: (node: Node) => boolean): Use[] {
  const uses: Use[] = [];
  const called = new Set<Node>();
  const started = new Set<Node>();
  let loopEnd = 0;
  walk(body.node, (node) => {
    if (node.kind === 'for' || node.kind === 'range') loopEnd = Math.max(loopEnd, node.end);
    else if (node.kind === 'go') started.add(unparen(node.call.callee));
    else if (node.kind === 'call') called.add(unparen(node.callee));
    if (node !== body.node && isUse(node)) {
      const start = started.has(node) && node.start >= loopEnd ? node : undefined;
      uses.push({ in: body, start, isCall: called.has(node) && !started.has(node) });
    }
    return node.kind !== 'funcLit' || node === body.node;
  });
  return uses;
}
