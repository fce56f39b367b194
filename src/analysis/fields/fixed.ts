// Which fields are never written once another goroutine can reach them. Each question gives the place that says
// otherwise, or that leaves it in doubt.

import type { Variable } from '../../go/types.js';
import type { Answer } from '../answer.js';
import { outermost } from '../code/bodies.js';
import { clueAt, type Clue } from '../code/places.js';
import type { Judge } from '../judge.js';
import { accessesTo, elementAccessesTo, type Access } from './accesses.js';
import { isLocal } from './locals.js';
import { isBeforePublication } from './publication.js';
import { copyOf, overwriteOf } from './whole-struct.js';

export function laterWriteTo(judge: Judge, variable: Variable): Clue | undefined {
  return judge.remember(findLaterWrite, variable);
}

export function laterElementWriteTo(judge: Judge, container: Variable): Clue | undefined {
  return judge.remember(findLaterElementWrite, container);
}

function findLaterWrite(judge: Judge, variable: Variable): Clue | undefined {
  if (isLocal(variable))
    return clueAt(variable.site, variable.site.node, 'may be changed through a closure or a pointer');
  if (isSentinelError(judge, variable)) return undefined;
  return laterAmong(judge, accessesTo(judge, variable)) ?? overwriteOf(judge, variable);
}

function findLaterElementWrite(judge: Judge, container: Variable): Clue | undefined {
  if (isLocal(container)) return clueAt(container.site, container.site.node, 'may share its elements with other code');
  return (
    laterWriteTo(judge, container) ?? laterAmong(judge, elementAccessesTo(judge, container)) ?? copyOf(judge, container)
  );
}

function laterAmong(judge: Judge, accesses: Answer<Access[]>): Clue | undefined {
  if (!accesses.known) return accesses.why[0];
  const address = accesses.value.find(({ kind }) => kind === 'address');
  if (address) return clueAt(address.body, address.place, 'has its address taken');
  const write = accesses.value.find(
    (access) => access.kind === 'store' && !isTestSetUp(judge, access) && !isBeforePublication(judge, access),
  );
  return write && clueAt(write.body, write.place, 'is written after other goroutines may see it');
}

/** A test that takes no lock cannot be counting on one to keep a reader away. */
export function isTestSetUp({ survey }: Judge, { body }: Pick<Access, 'body'>): boolean {
  const test = outermost(body);
  if (!test.file.isTest || !/^(Test|Benchmark|Example|Fuzz)/.test(test.name)) return false;
  return !survey.bodies.family(test).some((member) => survey.lockCalls.has(member));
}

/** Any package could assign `io.EOF`, but no program may while it runs: all of its users read it without a lock. */
function isSentinelError({ survey }: Judge, variable: Variable): boolean {
  const { role, type } = variable;
  if (role !== 'global' || type.kind !== 'named' || type.decl.name !== 'error' || type.decl.site) return false;
  const changers = survey.assignments.changersOf(variable);
  return (
    /^(Err[A-Z]|EOF$)/.test(variable.name) && changers.known && changers.value.every(({ node }) => node.kind === 'var')
  );
}
