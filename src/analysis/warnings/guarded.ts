// What a mutex is there for, judged by what its sections use.

import type { Node } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { walk } from '../../go/walk.js';
import { outermost, type Body } from '../code/bodies.js';
import { staticCallee, variableOf } from '../code/expressions.js';
import { walkStep } from '../flow/graph.js';
import type { Candidate, Judge } from '../judge.js';
import type { Family } from '../mutexes/families.js';

const DEEPEST_CALL = 2;
const CLOSES = /clos(e|ing)|shutdown|stop/i;

export function sectionsOf(judge: Judge, { calls }: Family, mode: 'Lock' | 'RLock'): Candidate[] {
  const locks = calls.filter(({ op, body }) => op === mode && (judge.options.tests === true || !body.file.isTest));
  return [...new Set(locks.flatMap((lock) => judge.candidateOf(lock) ?? []))];
}

/** The fields and globals that a section names, itself or in nearby helpers of its package. */
export function fieldsUsedBy({ survey }: Judge, section: Candidate): Set<Variable> {
  const used = new Set<Variable>();
  const entered = new Set<Body>();
  const visit = (body: Body, node: Node, depth: number): void => {
    const variable = node.kind === 'ident' || node.kind === 'selector' ? variableOf(body, node) : undefined;
    if (variable?.role === 'field' || variable?.role === 'global') used.add(variable);
    const promoted = node.kind === 'selector' ? (body.info.memberOf(node)?.path ?? []) : [];
    for (const field of promoted) used.add(field.variable);
    const func = node.kind === 'call' && depth < DEEPEST_CALL ? staticCallee(body, node) : undefined;
    const callee = func?.site.pkg === body.pkg ? survey.bodies.ofFunc(func) : undefined;
    if (callee && entered.size < entered.add(callee).size)
      walk(callee.node, (inner) => visit(callee, inner, depth + 1));
  };
  for (const part of section.parts) walkStep(part, (node) => visit(section.body, node, 0));
  return used;
}

/** A value with one user may hold RLock only to keep a `Close` from another goroutine out. */
export function onlyGuardsClosing(judge: Judge, family: Family): boolean {
  const writers = sectionsOf(judge, family, 'Lock');
  const isAboutClosing = (name: string): boolean => CLOSES.test(name.slice(name.lastIndexOf('.') + 1));
  return (
    isAboutClosing(family.name) ||
    (writers.length > 0 && writers.every(({ body }) => isAboutClosing(outermost(body).name)))
  );
}
