import type { Position, SectionPoint } from '../analysis/model.js';
import type { Call, Node, Selector, SourceFile } from '../go/syntax.js';
import { unparen } from '../go/walk.js';
import { UserError } from '../support/errors.js';
import { pathTo } from './tree.js';

/** A lock or unlock in the syntax tree. */
export interface CallSite {
  call: Call;
  callee: Selector;
  /** What holds the call, parentheses aside: a statement, in any code that gocc patches or writes. */
  parent: Node;
  /** From the top-level declaration to the call. */
  path: Node[];
}

/** Finds a point's call, and makes sure that the file has not changed under the analysis. */
export function callSite(source: SourceFile, point: SectionPoint, expected: (method: string) => boolean): CallSite {
  const path = pathTo(source, point.call);
  const call = path.at(-1);
  const parent = path.slice(0, -1).findLast((node) => node.kind !== 'paren');
  if (call?.kind !== 'call' || call.start !== point.call.start || !parent) throw changedSinceAnalysis(point);
  const callee = unparen(call.callee);
  if (callee.kind !== 'selector' || !expected(callee.name.name)) throw changedSinceAnalysis(point);
  return { call, callee, parent, path };
}

export function changedSinceAnalysis({ file }: Pick<Position, 'file'>): UserError {
  return new UserError(`${file} changed while gocc was working on it.`, 'Run the command again.');
}
