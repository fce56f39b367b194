// The change between sync.Mutex and sync.RWMutex. Unlike optilib's types, the two have different names and methods, and
// an embedded mutex passes both on to the struct around it.

import { firstOf } from '../../analysis/code/collections.js';
import { READ_SIDE_METHODS } from '../../analysis/code/lock-calls.js';
import type { Clue, InFile } from '../../analysis/code/places.js';
import { objection, type Judge, type Objection } from '../../analysis/judge.js';
import type { MutexKind } from '../../analysis/model.js';
import type { Family } from '../../analysis/mutexes/families.js';
import { covers } from '../../edit/edits.js';
import { nodesIn, pathTo } from '../../edit/tree.js';
import type { Ident, Selector } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { replaceIn } from '../shared/edits.js';
import { embeddersOf } from '../shared/embedders.js';
import { objectionToTypeChange } from '../shared/readers.js';
import type { DraftEdit } from '../strategy.js';

/** What a struct gains when the mutex that it embeds becomes an `RWMutex`. */
const NEW_NAMES = ['RWMutex', ...READ_SIDE_METHODS];

/** Rule 1. */
export function objectionToRWMutex(judge: Judge, family: Family): Objection | undefined {
  const { ledger } = judge.survey;
  const asLocker = family.origins.some((origin) => ledger.of(origin).asLocker);
  return (
    objectionToTypeChange(judge, family) ??
    objection('type-visible', asLocker && ledger.assertions.get('RWMutex')) ??
    objection('type-visible', unseenReaders(judge, family) ?? nameClash(judge, family))
  );
}

/** Where code that the analysis cannot follow could take the read lock. An exported mutex is a person's decision. */
export function unseenReaders({ survey: { ledger } }: Judge, family: Family): Clue | undefined {
  const handedOut = firstOf(family.origins, (origin) => ledger.of(origin).handedOut);
  const readSide = family.readSideHandedOut === family.exported ? undefined : family.readSideHandedOut;
  return readSide ?? (ledger.hasReadSideInterface ? handedOut : undefined);
}

function nameClash(judge: Judge, family: Family): Clue | undefined {
  const fields = embeddedFieldsOf(judge, family);
  if (fields.size === 0) return undefined;
  const { program } = judge.survey;
  const embedders = embeddersOf(judge, ({ variable }) => fields.has(variable));
  return firstOf(embedders, ({ at, node, type }) => {
    const taken = NEW_NAMES.find((name) => program.lookup(type, name, at.pkg));
    return taken === undefined ? undefined : { at, node, text: `embeds the mutex, and already has a ${taken}` };
  });
}

/** The fields that are named after the mutex's type. */
function embeddedFieldsOf({ survey: { program } }: Judge, { origins }: Family): Set<Variable> {
  const fields = origins.flatMap(({ file, node: mention }) => {
    const struct = pathTo(file, mention).findLast((node) => node.kind === 'structType');
    const type = struct && program.infoOf(file).typeOf(struct);
    return type?.kind === 'struct'
      ? type.fields.filter(({ embedded, variable }) => embedded && covers(variable.site.node, mention))
      : [];
  });
  return new Set(fields.map(({ variable }) => variable).filter(({ name }) => /^(RW)?Mutex$/.test(name)));
}

/** Gives the mutex this type, and its embedded fields this name. */
export function retype(judge: Judge, family: Family, kind: MutexKind): DraftEdit[] {
  const fields = embeddedFieldsOf(judge, family);
  const uses =
    fields.size === 0 ? [] : judge.remember(usesOfMutexFields, undefined).filter(({ field }) => fields.has(field));
  const names = [...family.origins.map((at) => ({ at, node: at.node })), ...uses].map(({ at, node }) => ({
    at,
    name: node.kind === 'selector' ? node.name : node,
  }));
  const distinct = new Map(names.map(({ at, name }) => [name, at]));
  return [...distinct].map(([name, at]) => replaceIn(at, name, kind));
}

function usesOfMutexFields({
  survey: { packages, program },
}: Judge): { at: InFile; node: Ident | Selector; field: Variable }[] {
  const files = [...packages].flatMap((pkg) => pkg.files.map((file) => ({ pkg, file })));
  return files
    .filter(({ file }) => file.text.includes('Mutex'))
    .flatMap((at) =>
      nodesIn(at.file.decls).flatMap((node) => {
        if (node.kind !== 'ident' && node.kind !== 'selector') return [];
        const { name } = node.kind === 'selector' ? node.name : node;
        const field = name.endsWith('Mutex') ? program.infoOf(at.file).entityOf(node) : undefined;
        return field?.kind === 'variable' && field.role === 'field' ? { at, node, field } : [];
      }),
    );
}
