import type { Expr } from '../../../go/syntax.js';
import type { Type, Variable } from '../../../go/types.js';
import { unparen } from '../../../go/walk.js';
import type { Body } from '../../../analysis/code/bodies.js';
import { ensure } from '../../../analysis/code/collections.js';
import { identifiersOf } from '../../../analysis/hit-paths/locals.js';
import { freshName } from '../../../edit/names.js';

/** Distinct names for a function's results, as a Go programmer would choose them. */
export function namesForResults(results: Variable[]): string[] {
  return distinct(results.map(({ type }) => nameForType(type)));
}

/** Distinct names for the values of expressions: `size` for `c.size`. */
export function namesForValues({ info }: Body, values: Expr[]): string[] {
  const nameOf = (value: Expr): string =>
    value.kind === 'selector' && /^[a-z]/.test(value.name.name) ? value.name.name : nameForType(info.typeOf(value));
  return distinct(values.map(unparen).map(nameOf));
}

/** Names the new variables of a helper's copy. Several sections may ask for that copy, and each must get the same text. */
export function localsOf({ node }: Body): (wanted: string) => string {
  const taken = new Set(identifiersOf([node]).map(({ name }) => name));
  const names = new Map<string, string>();
  return (wanted) =>
    ensure(names, wanted, () => freshName(wanted, (name) => taken.has(name) || [...names.values()].includes(name)));
}

function nameForType(type: Type): string {
  if (type.kind === 'named' && type.decl.name === 'error') return 'err';
  return type.kind === 'basic' && type.name === 'bool' ? 'ok' : 'v';
}

function distinct(wanted: string[]): string[] {
  const names: string[] = [];
  for (const name of wanted) names.push(freshName(name, (candidate) => names.includes(candidate)));
  return names;
}
