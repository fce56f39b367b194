// Where a section's local variable is declared: as late and as far inside as Go's scopes and gotos allow.

import type { Span } from '../analysis/model.js';
import type { Node, SourceFile, Stmt } from '../go/syntax.js';
import { covers } from './edits.js';
import { nodesIn, statementsAround } from './tree.js';

export interface Placement {
  /** A `var` declaration can go directly before this statement. */
  before: Stmt;
  /** A lock that can declare the variable itself, with `:=`. */
  declaringLock?: Span;
  scope: Span;
}

/** `calls` are all of a section's locks and unlocks. */
export function place(source: SourceFile, calls: Span[], firstLock: Span): Placement {
  const list = statementsAround(source, firstLock, calls);
  const first = list.findIndex((statement) => calls.some((call) => covers(statement, call)));

  let index = first;
  for (let jump = firstJump(list, index, index); jump >= 0; jump = firstJump(list, index, index)) index = jump;
  const [before, opening, last] = [list[index], list[first], list.at(-1)];
  if (!before || !opening || !last) throw new Error(`A section in ${source.path} is not in one function`);

  const isLock = (statement: Stmt | undefined): boolean => statement?.kind === 'expr' && covers(statement, firstLock);
  const inner = unlabelled(opening);
  const declares =
    inner?.kind === 'if' || inner?.kind === 'switch' || inner?.kind === 'typeSwitch'
      ? isLock(inner.init) && calls.every((call) => covers(inner, call))
      : isLock(inner) && firstJump(list, first, first + 1) < 0;
  return { before, declaringLock: declares ? firstLock : undefined, scope: { start: before.start, end: last.end } };
}

/** The first statement before `declaration` with a goto to a statement at or after `target`, or -1. */
function firstJump(list: Stmt[], declaration: number, target: number): number {
  const labels = new Set(list.slice(target).flatMap(labelsOf));
  if (labels.size === 0) return -1;
  return list.slice(0, declaration).findIndex((statement) => gotosIn(statement).some((label) => labels.has(label)));
}

/** The labels that the gotos in a statement name. Those of a function literal are its own. */
function gotosIn(statement: Node): string[] {
  return nodesIn([statement], (node) => node.kind !== 'funcLit').flatMap((node) =>
    node.kind === 'branch' && node.op === 'goto' && node.label ? [node.label] : [],
  );
}

function labelsOf(statement: Stmt | undefined): string[] {
  return statement?.kind === 'labeled' ? [statement.label, ...labelsOf(statement.body)] : [];
}

export function unlabelled(statement: Stmt | undefined): Stmt | undefined {
  return statement?.kind === 'labeled' ? unlabelled(statement.body) : statement;
}
