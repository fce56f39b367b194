// The standard library keeps pools, `Once`s and atomic variables in unexported globals, to cache and to set up
// lazily. No program can use those to signal, so they do not count as synchronising. Fields are another matter: a
// context's are how it signals.

import type { Program } from '../../go/program.js';
import type { Call, Expr } from '../../go/syntax.js';
import type { Func } from '../../go/types.js';
import { encloses, type Body } from '../code/bodies.js';
import { fullName, isExported, staticCallee, variableOf, withoutAddress } from '../code/expressions.js';
import type { Callee } from './callees.js';
import { LIBRARY_STATE } from './fact-table.js';

const PRIVATE_USES = [
  'sync.Once.Do',
  'sync.Pool.Get',
  'sync.Pool.Put',
  'sync.OnceFunc',
  'sync.OnceValue',
  'sync.OnceValues',
];

/** Packages that let a program set such a global and read it back. */
const SETTABLE = ['log', 'log/slog', 'expvar', 'testing'];

/** The callee, if the call is on a private pool or `Once`. What those run to set up is not followed. */
export function libraryStateUsedBy(program: Program, body: Body, call: Call): Callee | undefined {
  if (!isLibrary(body)) return undefined;
  const named = staticCallee(body, call);
  const func = named ?? makerOf(program, body, call.callee);
  if (!func || !PRIVATE_USES.includes(fullName(func))) return undefined;
  const isOnPrivate = named ? named.owner && isPrivate(body, firstOperandOf(body, call)) : isPrivate(body, call.callee);
  return isOnPrivate ? { kind: 'fact', fact: LIBRARY_STATE, name: fullName(func), func } : undefined;
}

/** `sync.OnceValue` for a global that is declared as `var table = sync.OnceValue(…)`. */
function makerOf(program: Program, body: Body, callee: Expr): Func | undefined {
  const variable = variableOf(body, callee);
  if (variable?.role !== 'global') return undefined;
  const { file, node } = variable.site;
  const decl = file.decls.find((each) => encloses(each, node));
  const [value] = decl?.kind === 'var' && decl.names.length === 1 ? decl.values : [];
  const target = value?.kind === 'call' ? program.infoOf(file).targetOf(value) : undefined;
  return target?.kind === 'function' ? target.func : undefined;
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
