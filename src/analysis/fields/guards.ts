// A mutex as the guard of the fields beside it. Two values of one struct type are told apart by the way to them, so
// `a.mu` guards `a.count` and not `b.count`.

import type { Expr, StructTypeExpr, TypeDecl } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { encloses, type Body } from '../code/bodies.js';
import type { Candidate, Judge } from '../judge.js';
import { accessPathOf, type AccessPath } from '../sections/access-path.js';
import { isLocal } from './locals.js';
import { parentsOf } from './mentions.js';

export interface Guard {
  mutex: Variable;
  /** The fields of its struct. A package-level mutex has none, and can guard anything. */
  siblings?: ReadonlySet<Variable>;
}

/** The way to the struct that holds a guard. It is empty for a package-level mutex. */
export type Owner = Pick<AccessPath, 'steps' | 'variables'>;

export interface Home {
  struct: StructTypeExpr;
  fields: Variable[];
  /** The package-level declaration that the struct is written in, if that declares a type. */
  declaration?: TypeDecl;
  /** It is written inside a function. */
  isLocal: boolean;
}

/** The struct that declares a field. */
export function homeOf(judge: Judge, field: Variable): Home | undefined {
  return judge.remember(findHome, field);
}

function findHome({ survey: { program } }: Judge, { site, role }: Variable): Home | undefined {
  const node = role === 'field' ? site.file.decls.find((decl) => encloses(decl, site.node)) : undefined;
  const parents = node ? parentsOf({ node }, site.node) : [];
  const struct = parents.find((parent) => parent.kind === 'structType');
  const type = struct && program.infoOf(site.file).typeOf(struct);
  if (!struct || type?.kind !== 'struct') return undefined;
  return {
    struct,
    fields: type.fields.map(({ variable }) => variable),
    declaration: node?.kind === 'typeDecl' ? node : undefined,
    isLocal: parents.some(({ kind }) => kind === 'funcDecl' || kind === 'funcLit'),
  };
}

/** The section's mutex, if that is a field or a package-level variable, and not a pointer. */
export function guardOf(judge: Judge, { first: { lock, path } }: Candidate): Guard | undefined {
  const mutex = path.variables.at(-1);
  if (!mutex || !path.pure || lock.target.pointer || path.steps.at(-1)?.startsWith('[')) return undefined;
  return guardFor(judge, mutex);
}

export function guardFor(judge: Judge, mutex: Variable): Guard | undefined {
  return judge.remember(findGuard, mutex);
}

function findGuard(judge: Judge, mutex: Variable): Guard | undefined {
  if (isLocal(mutex) || mutex.type.kind !== 'named' || !mutex.type.origin) return undefined;
  if (mutex.role === 'global') return { mutex };
  const home = homeOf(judge, mutex);
  return home && { mutex, siblings: new Set(home.fields) };
}

export function ownerOfMutex({ steps, variables }: AccessPath): Owner {
  return { steps: steps.slice(0, -1), variables: variables.slice(0, -1) };
}

/** The struct whose mutex would guard the field that `name` selects. */
export function ownerOfField(judge: Judge, { siblings }: Guard, body: Body, name: Expr): Owner | undefined {
  if (!siblings) return { steps: [], variables: [] };
  const { steps, variables, pure } = accessPathOf(body, name);
  for (let back = 1; pure && steps.at(-back)?.startsWith('.'); back++) {
    const field = variables.at(-back);
    if (!field || steps.at(-back) !== `.${field.name}`) return undefined;
    if (back > 1 && judge.survey.program.underlying(field.type).kind !== 'struct') return undefined;
    if (siblings.has(field)) return { steps: steps.slice(0, -back), variables: variables.slice(0, -back) };
  }
  return undefined;
}
