// The standard library keeps pools, `Once`s and atomic variables in unexported globals, to cache and to set up
// lazily. No program can use those to signal, so they do not count as synchronising. Fields are another matter: a
// context's are how it signals.

import type { Call, Expr } from '../../go/syntax.js';
import type { Body } from '../code/bodies.js';
import { fullName, isExported, staticCallee, variableOf, withoutAddress } from '../code/expressions.js';
import type { Callee } from './callees.js';
import { LIBRARY_STATE } from './fact-table.js';

const PRIVATE_USES = ['sync.Once.Do', 'sync.Pool.Get', 'sync.Pool.Put'];

/** Packages that let a program set such a global and read it back. */
const SETTABLE = ['log', 'log/slog', 'expvar', 'testing'];

/** The callee, if the call is on a private pool or `Once`. What those run to set up is not followed. */
export function libraryStateUsedBy(body: Body, call: Call): Callee | undefined {
  const func = isLibrary(body) ? staticCallee(body, call) : undefined;
  if (!func || !PRIVATE_USES.includes(fullName(func)) || !isPrivate(body, firstOperandOf(body, call))) return undefined;
  return { kind: 'fact', fact: LIBRARY_STATE, name: fullName(func), func };
}

export function isOnLibraryAtomic(body: Body, call: Call): boolean {
  const isAtomic = isLibrary(body) && staticCallee(body, call)?.site.pkg.importPath === 'sync/atomic';
  return isAtomic && isPrivate(body, firstOperandOf(body, call));
}

/** Not when the standard library is itself the project. */
function isLibrary({ pkg }: Body): boolean {
  return pkg.isStandard && !pkg.module && !SETTABLE.includes(pkg.importPath);
}

function firstOperandOf(body: Body, call: Call): Expr | undefined {
  const target = body.info.targetOf(call);
  return target.kind === 'method' ? target.receiver : call.args[0];
}

function isPrivate(body: Body, operand: Expr | undefined): boolean {
  const variable = operand && variableOf(body, withoutAddress(operand));
  return variable?.role === 'global' && !isExported(variable.name);
}
