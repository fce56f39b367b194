// Joins what is known about each mutex declaration into one record for each family.

import type { Package } from '../../go/types.js';
import { groupBy } from '../../support/group-by.js';
import { append, firstOf } from '../code/collections.js';
import { isExported } from '../code/expressions.js';
import { READ_SIDE_METHODS, targetOf, type LockCall, type Origin } from '../code/lock-calls.js';
import { clueAt, type Clue } from '../code/places.js';
import type { MutexKind } from '../model.js';
import type { Survey } from '../survey.js';
import { nameOf } from './naming.js';

export interface Family {
  id: string;
  name: string;
  /** The declaration that gives the family its name. */
  declaration: Origin;
  origins: Origin[];
  calls: LockCall[];
  /** Where the exported API hands it out. */
  exported?: Clue;
  pinned?: Clue;
  handedOut?: Clue;
  readSideHandedOut?: Clue;
  /** A package that could use it, and has a file that does not parse. */
  unreadable?: Package;
}

export function findFamilies(survey: Survey): Map<Origin, Family> {
  const { families } = survey.ledger.pointsTo;
  const calls = new Map<Origin, LockCall[]>();
  for (const call of [...survey.lockCalls.values()].flat()) {
    if (call.target.origin) append(calls, families.find(call.target.origin), call);
  }
  const unreadable = [...survey.packages].filter((pkg) => pkg.unreadable.length > 0);

  const byOrigin = new Map<Origin, Family>();
  const timesNamed = new Map<string, number>();
  for (const [root, origins] of groupBy(survey.ledger.findings.keys(), (origin) => families.find(origin))) {
    const named = origins.map((origin) => ({ origin, ...nameOf(origin) }));
    const { origin: declaration, name } = named.reduce((best, next) => (next.rank < best.rank ? next : best));
    const id = `${declaration.pkg.importPath}.${name}`;
    const count = (timesNamed.get(id) ?? 0) + 1;
    timesNamed.set(id, count);
    const family: Family = {
      id: count > 1 ? `${id}#${count}` : id,
      name,
      declaration,
      origins,
      calls: calls.get(root) ?? [],
      ...combineFindings(survey, origins),
      unreadable: unreadable.find((pkg) => origins.some((origin) => canReach(survey, pkg, origin))),
    };
    for (const origin of origins) byOrigin.set(origin, family);
  }
  return byOrigin;
}

function kindOf({ program }: Survey, { file, node }: Origin): MutexKind {
  return targetOf(program.infoOf(file).typeOf(node), []).kind;
}

function canReach({ ledger }: Survey, pkg: Package, origin: Origin): boolean {
  return pkg.dir === origin.pkg.dir || (origin.pkg.name !== 'main' && [...ledger.of(origin).holders].some(isExported));
}

function combineFindings(
  survey: Survey,
  origins: Origin[],
): Pick<Family, 'exported' | 'pinned' | 'handedOut' | 'readSideHandedOut'> {
  const { ledger, publicApi, doubts, packages, values } = survey;
  const first = (clueOf: (origin: Origin) => Clue | false | undefined): Clue | undefined =>
    firstOf(origins, (origin) => clueOf(origin) || undefined);
  const module = origins[0]?.pkg.module;

  const exported = first(
    (origin) => publicApi.origins.has(origin) && clueAt(origin, origin.node, 'is part of the exported API'),
  );
  const allDoubts = origins.flatMap((origin) =>
    [...ledger.of(origin).holders].flatMap((holder) => doubts.about(holder, origin.pkg)),
  );
  const [doubted] = allDoubts;
  const asValue = first((origin) => ledger.of(origin).handedOut);
  const handedOut = asValue ?? exported ?? doubted;
  const pinned =
    first(
      (origin) =>
        !packages.has(origin.pkg) && clueAt(origin, origin.node, 'is declared outside the analysed directory'),
    ) ??
    first((origin) => origin.pkg.module !== module && clueAt(origin, origin.node, 'is declared in another module')) ??
    first((origin) => ledger.of(origin).pinned) ??
    allDoubts.find(({ onlyLocks }) => !onlyLocks) ??
    first((origin) => {
      const { asLocker } = ledger.of(origin);
      return asLocker && ledger.assertions.get(asLocker);
    }) ??
    first((origin) => ledger.of(origin).isHidden && ledger.typeSamples.get(kindOf(survey, origin)));
  const readsDynamically =
    ledger.hasReadSideInterface || READ_SIDE_METHODS.some((name) => values.isCalledThroughInterface(name));
  const readSideHandedOut =
    first((origin) => ledger.of(origin).readSideHandedOut) ??
    exported ??
    doubted ??
    (readsDynamically ? asValue : undefined);
  return { exported, pinned, handedOut, readSideHandedOut };
}
