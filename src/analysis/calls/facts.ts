// Looks functions of the standard library up in the table of facts.

import type { Call, Expr } from '../../go/syntax.js';
import type { Func, Package } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import type { Body } from '../code/bodies.js';
import { builtinOf, fullName, isExported, staticCallee } from '../code/expressions.js';
import { FACTS, REFUSALS, type Fact } from './fact-table.js';

/** Every function that has a fact, by its full name. */
export const FACT_BY_NAME: ReadonlyMap<string, Fact> = new Map(
  FACTS.flatMap(([owners, names, fact]) =>
    names
      .split(/\s+/)
      .flatMap((name) => expandBraces(`${owners}.${name}`))
      .map((name) => [name, fact] as const),
  ),
);
const PATTERNS = REFUSALS.map(([pattern, fact]) => ({ pattern: new RegExp(`^(${pattern})$`), fact }));
const found = new WeakMap<Func, Fact | undefined>();

function expandBraces(text: string): string[] {
  const [, before, choices, after] = /^(.*)\{([^{}]*)\}(.*)$/.exec(text) ?? [];
  return choices === undefined ? [text] : choices.split(',').flatMap((choice) => expandBraces(before + choice + after));
}

export function factAbout(func: Func): Fact | undefined {
  // The table describes exported functions. Their helpers are reached only when the library itself is analysed.
  if (!func.site.pkg.isStandard || !isExported(func.name)) return undefined;
  if (!found.has(func)) {
    const name = fullName(func);
    found.set(func, FACT_BY_NAME.get(name) ?? PATTERNS.find(({ pattern }) => pattern.test(name))?.fact);
  }
  return found.get(func);
}

/** Whether all that the function does with its operands is what `writes`, `keeps` and `result` say. */
export function publishesNothing({ effect }: Fact): boolean {
  return effect === undefined || ['atomic-load', 'atomic-store', 'clock', 'library-state'].includes(effect);
}

/** The function that makes the iterator, if the expression is the very call, so that nothing else shares its state. */
export function freshIteratorAt(body: Body, expr: Expr): Func | undefined {
  const call = unparen(expr);
  const func = call.kind === 'call' ? staticCallee(body, call) : undefined;
  return func && factAbout(func)?.iterates ? func : undefined;
}

/** `x` for `sort.Reverse(x)`, which hands every call on to x. */
export function withoutReversal(body: Body, expr: Expr): Expr {
  const func = expr.kind === 'call' ? staticCallee(body, expr) : undefined;
  const [reversed] = expr.kind === 'call' && func && fullName(func) === 'sort.Reverse' ? expr.args : [];
  return reversed ?? expr;
}

const NEVER_RETURNS =
  /^(os\.Exit|runtime\.Goexit|log\.(Logger\.)?(Fatal|Panic)\w*|testing\.common\.(Fatalf?|FailNow|Skipf?|SkipNow))$/;

export function neverReturns(body: Body, call: Call): boolean {
  const func = staticCallee(body, call);
  return func ? func.site.pkg.isStandard && NEVER_RETURNS.test(fullName(func)) : builtinOf(body, call) === 'panic';
}

const IO_PACKAGES = /^(io|io\/fs|net|net\/http|database\/sql\/driver)$/;
const IO_METHODS =
  /^(Read|Write|Close|Flush|Seek|Accept|Open|RoundTrip|ServeHTTP|Exec|Query|Prepare|Begin|Commit|Rollback|Ping)/;

/** Whether a method of an interface from that package stands for I/O, whatever implements it. */
export function isIoMethod({ importPath }: Package, method: string): boolean {
  return IO_PACKAGES.test(importPath) && IO_METHODS.test(method);
}
