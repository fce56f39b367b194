// Whether every call of a wrapper is in sight. Only then do those calls stand for the operation inside it. Otherwise
// that operation counts as well, as one that belongs to no section.

import type { Func, Package } from '../../go/types.js';
import { isExported } from '../code/expressions.js';
import type { Wrapper } from '../code/lock-calls.js';
import type { Survey } from '../survey.js';

export function onlyCalledByName(survey: Survey, wrappers: Wrapper[]): Wrapper[] {
  const { program, packages, publicApi, values, doubts, linknames } = survey;
  const sees = (pkg: Package, { name, site }: Func): boolean =>
    pkg.dir === site.pkg.dir || (isExported(name) && program.dependsOn(pkg, site.pkg));
  const inSight = wrappers.filter(({ func }) => {
    const isEntryPoint =
      !func.owner && (/^(init|main)$/.test(func.name) || (func.site.file.isTest && isExported(func.name)));
    const isHidden =
      isEntryPoint ||
      publicApi.entities.has(func) ||
      linknames.about(func) ||
      doubts.about(func.name, func.site.pkg).length > 0;
    // An exported name says nothing, since every Locker has it. The flows of the wrapper's type decide.
    const isAbstract = func.owner && !isExported(func.name) && values.isCalledThroughInterface(func.name);
    const isUnread = [...packages].some((pkg) => pkg.unreadable.length > 0 && sees(pkg, func));
    return packages.has(func.site.pkg) && !isHidden && !isAbstract && !isUnread;
  });

  const escaped = new Set<Func>();
  const funcs = inSight.map(({ func }) => func);
  const methodNames = [
    ...new Set(funcs.filter(({ owner, name }) => owner && isExported(name)).map(({ name }) => name)),
  ];
  for (const pkg of packages) {
    if (funcs.some((func) => sees(pkg, func)))
      for (const func of escapingFrom(survey, pkg, methodNames)) escaped.add(func);
  }
  return inSight.filter(({ func }) => !escaped.has(func));
}

/** The functions that the package uses as values, and the methods of these names that it makes callable unseen. */
function escapingFrom(survey: Survey, pkg: Package, methodNames: string[]): Set<Func> {
  const { funcValues, boxings, typeArguments } = survey.usesIn(pkg);
  const escaped = new Set(funcValues);
  for (const type of new Set([...boxings.map(({ flow }) => flow.from), ...typeArguments])) {
    for (const name of type.kind === 'basic' ? [] : methodNames) {
      const member = survey.program.lookup(type, name, pkg);
      if (member?.kind === 'method') escaped.add(member.func);
    }
  }
  return escaped;
}
