// How a function uses its own variables, and which of them no other goroutine can change.

import type { Variable } from '../../go/types.js';
import { declares, outermost, walkOwn, type Body } from '../code/bodies.js';
import { append } from '../code/collections.js';
import { variableOf } from '../code/expressions.js';
import type { Judge } from '../judge.js';
import { accessAt, type Access } from './accesses.js';
import type { Mention } from './mentions.js';
import { parentsOf } from './mentions.js';

export function isLocal({ role }: Variable): boolean {
  return role !== 'field' && role !== 'global';
}

/** The accesses in the whole declaration around `body`. A parameter's name in the signature is none. */
export function localAccessesTo(judge: Judge, body: Body, variable: Variable): Access[] {
  const local = judge.remember(localsIn, outermost(body)).get(variable);
  return local ? judge.remember(classify, local) : [];
}

/** Whether no closure and no pointer lets other code see it change. */
export function isPrivate(judge: Judge, body: Body, variable: Variable): boolean {
  if (!isLocal(variable)) return false;
  const accesses = localAccessesTo(judge, body, variable);
  if (accesses.some(({ kind }) => kind === 'address')) return false;
  return accesses.every((access) => declares(access.body, variable)) || isAssignedOnce(judge, body, variable);
}

/** Whether it keeps the value that it was declared with. */
export function isAssignedOnce(judge: Judge, body: Body, variable: Variable): boolean {
  // Before Go 1.22, the rounds of a loop share its variables.
  const keepsValue = ({ kind, parents }: Access): boolean =>
    kind === 'load' || (kind === 'init' && parents[0]?.kind !== 'range');
  return isLocal(variable) && variable.role !== 'result' && localAccessesTo(judge, body, variable).every(keepsValue);
}

function localsIn(judge: Judge, top: Body): Map<Variable, Mention[]> {
  const mentions = new Map<Variable, Mention[]>();
  for (const body of judge.survey.bodies.family(top)) {
    walkOwn(body, (node) => {
      const variable = node.kind === 'ident' ? variableOf(body, node) : undefined;
      if (node.kind !== 'ident' || !variable || !isLocal(variable)) return;
      if (variable.role === 'local' || variable.site.node !== node) append(mentions, variable, { body, node });
    });
  }
  return mentions;
}

function classify(judge: Judge, mentions: Mention[]): Access[] {
  return mentions.map(({ body, node }) =>
    variableOf(body, node)?.site.node === node
      ? { body, node, kind: 'init', place: node, parents: parentsOf(body, node) }
      : accessAt(judge, body, node),
  );
}
