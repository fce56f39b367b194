// Loops that count nothing off, and so may be there to wait. A function that calls itself is one too.
// Reading the clock in one is waiting for the clock:
//
//   for time.Now().Before(deadline) {}          // open
//   for i := 0; i < n; i++ { … time.Now() … }   // counted, like a range over a collection

import type { Program } from '../../go/program.js';
import type { For, Node } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { walk } from '../../go/walk.js';
import { encloses, walkOwn, type Body } from '../code/bodies.js';
import { assignedBy, staticCallee, underlyingOf, variableOf } from '../code/expressions.js';
import type { Span } from '../model.js';

export interface OpenLoop {
  whole: Span;
  /** The part of it that may decide whether it goes on. */
  deciding: Span;
}

export function openLoopsIn(program: Program, body: Body): OpenLoop[] {
  const loops: OpenLoop[] = [];
  const labels = new Map<string | undefined, Node>();
  walkOwn(body, (node) => {
    if (node.kind === 'for') {
      const deciding =
        node.condition && isCounted(body, node) ? { start: node.condition.start, end: node.body.start } : node;
      loops.push({ whole: node, deciding });
    } else if (node.kind === 'range') {
      const onlyRepeats = node.left.length === 0 && underlyingOf(program, body, node.operand).kind === 'basic';
      if (onlyRepeats) loops.push({ whole: node, deciding: node.body });
    } else if (node.kind === 'call') {
      if (staticCallee(body, node)?.site.node === body.node) loops.push({ whole: body.node, deciding: body.node });
    } else if (node.kind === 'labeled') {
      labels.set(node.label, node);
    } else if (node.kind === 'branch' && node.op === 'goto') {
      const label = labels.get(node.label);
      const whole = label && { start: label.start, end: node.end };
      if (whole) loops.push({ whole, deciding: whole });
    }
  });
  return loops;
}

export function usesInOpenLoop(program: Program, body: Body, variables: ReadonlySet<Variable | undefined>): boolean {
  const loops = openLoopsIn(program, body);
  let isUsed = false;
  walkOwn(body, (node) => {
    isUsed ||=
      node.kind === 'ident' &&
      variables.has(variableOf(body, node)) &&
      loops.some(({ deciding }) => encloses(deciding, node));
  });
  return isUsed;
}

/** Whether the condition tests a variable that the post statement steps. */
function isCounted(body: Body, { condition, post }: For): boolean {
  if (!condition || !post) return false;
  const stepped = assignedBy(body, post).flatMap((target) => variableOf(body, target) ?? []);
  let isTested = false;
  walk(condition, (node) => {
    isTested ||= node.kind === 'ident' && stepped.some((variable) => variable === variableOf(body, node));
  });
  return isTested;
}
