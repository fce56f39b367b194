// On 32-bit platforms, `atomic.AddInt64(&s.n, 1)` panics unless `n` lies at a multiple of 8 bytes, and only the
// order of the fields puts it there. A field that changes its size moves those behind it.

import type { Package, Type, Variable } from '../../go/types.js';
import { firstOf } from '../code/collections.js';
import { clueAt, type Clue } from '../code/places.js';
import type { Judge } from '../judge.js';
import { homeOf } from './guards.js';
import { fieldsHeldBy, packagesThatSee } from './whole-struct.js';

/** A possible operand of a 64-bit atomic function that a new size or alignment of `field` could move. */
export function operandMovedBy(judge: Judge, field: Variable): Clue | undefined {
  const siblings = homeOf(judge, field)?.fields;
  if (!siblings) return undefined;
  const partsOf = (variable: Variable): Variable[] => [variable, ...fieldsHeldBy(judge, variable.type)];
  const around = packagesThatSee(judge, field.site.pkg)
    .flatMap((pkg) => judge.remember(aggregatesIn, pkg))
    .map((type) => ({ type, fields: fieldsHeldBy(judge, type) }))
    .filter(({ type, fields }) => fields.has(field) && !isHome(type, field));
  const moved = [
    ...siblings.slice(siblings.indexOf(field) + 1).flatMap(partsOf),
    ...around.flatMap(({ fields }) => [...fields]),
  ];
  return firstOf(moved, (variable) => (variable === field ? undefined : useAsOperand(judge, variable)));
}

function isHome(type: Type, field: Variable): boolean {
  return type.kind === 'struct' && type.fields.some(({ variable }) => variable === field);
}

function useAsOperand(judge: Judge, field: Variable): Clue | undefined {
  const { program, packages } = judge.survey;
  let type = program.underlying(field.type);
  while (type.kind === 'array') type = program.underlying(type.element);
  const { site } = field;
  const problem = 'may be the operand of a 64-bit atomic, and would move';
  if (type.kind === 'unknown' && site.pkg.module)
    return clueAt(site, site.node, `has an unknown type, which ${problem}`);
  if (type.kind !== 'basic' || !/^(u?int|float)64$/.test(type.name) || (site.pkg.isStandard && !site.pkg.module))
    return undefined;
  if (!packages.has(site.pkg)) return importsAtomic(site.pkg) ? clueAt(site, site.node, problem) : undefined;
  const use = firstOf(packagesThatSee(judge, site.pkg), (pkg) => judge.survey.usesIn(pkg).addressedFields.get(field));
  return use && clueAt(use.at, use.node, problem);
}

function importsAtomic({ files }: Package): boolean {
  return files.some(({ imports }) => imports.some(({ specs }) => specs.some(({ path }) => path === 'sync/atomic')));
}

/** Each struct, array and slice type that the package writes. A slice stands as an array. */
function aggregatesIn({ survey }: Judge, pkg: Package): Type[] {
  return survey.usesIn(pkg).typeNodes.flatMap(({ body: { info }, node }): Type | Type[] => {
    if (node.kind === 'typeDecl') return [];
    return node.kind === 'structType' ? info.typeOf(node) : { kind: 'array', element: info.typeOf(node.element) };
  });
}
