// Reads a mutex's earlier lock-free patches back from the markers on its fields.

import { clueAt } from '../../../analysis/code/places.js';
import { accessesTo } from '../../../analysis/fields/accesses.js';
import { guardFor, type Guard } from '../../../analysis/fields/guards.js';
import { declaredIn } from '../../../analysis/fields/mentions.js';
import type { Judge } from '../../../analysis/judge.js';
import { nodesIn, pathTo } from '../../../edit/tree.js';
import type { Package, Variable } from '../../../go/types.js';
import { markersIn, marks, type Marker } from '../markers.js';
import type { LockFreeField, Operation, Scene } from './field.js';
import type { Form } from './form.js';
import { no, type No } from './reasons.js';
import { isFieldMarker, valueOf, wordsOf } from './vocabulary.js';

export interface MarkedField {
  marker: Marker;
  variable: Variable;
  guard: Guard;
  flag?: Variable;
}

export function sceneOf(judge: Judge, guard: Guard): Scene | undefined {
  return judge.remember(findScene, guard);
}

function findScene(judge: Judge, guard: Guard): Scene | undefined {
  const { type, site } = guard.mutex;
  const family = type.kind === 'named' && type.origin ? judge.families.get(type.origin) : undefined;
  const marked = markedFieldsIn(judge, site.pkg).filter((field) => field.guard === guard);
  const flags = marked.flatMap(({ flag }) => flag ?? []);
  return (
    family && {
      judge,
      family,
      guard,
      flags,
      signals: new Map(),
      patched: [...marked.map(({ variable }) => variable), ...flags],
    }
  );
}

export function markedFieldsIn(judge: Judge, pkg: Package): MarkedField[] {
  return judge.remember(findMarkedFields, pkg);
}

function findMarkedFields(judge: Judge, pkg: Package): MarkedField[] {
  const markers = pkg.files.flatMap((file) => markersIn({ pkg, file }).filter(isFieldMarker));
  return markers.flatMap((marker) => {
    const words = wordsOf(marker);
    const variable = variableMarkedBy(judge, marker);
    const mutex = variable && namedNear(judge, variable, words[2]);
    const guard = mutex && guardFor(judge, mutex);
    return guard ? [{ marker, variable, guard, flag: namedNear(judge, mutex, valueOf(words, 'busy')) }] : [];
  });
}

/** The variable that the marker names, or else the only one that its line declares, which may have been renamed. */
function variableMarkedBy({ survey: { program } }: Judge, marker: Marker): Variable | undefined {
  const { at, line } = marker;
  const decls = at.file.decls.filter((decl) => decl.start <= line.end && line.start <= decl.end);
  const declared = nodesIn(decls).flatMap((node) => {
    const entity = node.kind === 'ident' && marks(marker, at, node) && program.infoOf(at.file).entityOf(node);
    return entity && entity.kind === 'variable' && entity.site.node === node ? [entity] : [];
  });
  return declared.find(({ name }) => name === wordsOf(marker)[0]) ?? (declared.length === 1 ? declared[0] : undefined);
}

/** A field of a struct around the variable, or a package-level variable. */
function namedNear(judge: Judge, { site }: Variable, name: string | undefined): Variable | undefined {
  const { program } = judge.survey;
  const fields = pathTo(site.file, site.node)
    .toReversed()
    .flatMap((node) => {
      const type = node.kind === 'structType' ? program.infoOf(site.file).typeOf(node) : undefined;
      return type?.kind === 'struct' ? type.fields.map(({ variable }) => variable) : [];
    });
  const globals = (): Variable[] => declaredIn(judge, site.pkg).filter((entity) => entity.kind === 'variable');
  const isNamed = (variable: Variable): boolean => variable.name === name;
  return fields.find(isNamed) ?? (name === undefined ? undefined : globals().find(isNamed));
}

/** Whether a marker on the field can name the mutex. */
export function isNear(judge: Judge, field: Variable, mutex: Variable): boolean {
  return namedNear(judge, field, mutex.name) === mutex;
}

/** The field with all its uses, or the first use that is not recognised. */
export function fieldOf({ judge, patched }: Scene, form: Form, variable: Variable): LockFreeField | No {
  const accesses = accessesTo(judge, variable);
  if (!accesses.known) return no('field-use', accesses.why);
  const isPatched = patched.includes(variable);
  const operations: Operation[] = [];
  for (const access of accesses.value) {
    const operation = isPatched ? form.patchedOperation(judge, access) : form.plainOperation(judge, access);
    const [use] = access.parents;
    const shown = use && use.end - use.start < 80 && use.kind !== 'composite' ? use : access.place;
    if (!operation)
      return no(
        'field-use',
        clueAt(access.body, shown, isPatched ? 'is not a load or a store' : 'has no lock-free equivalent'),
      );
    operations.push(operation);
  }
  const { flag } = markedFieldsIn(judge, variable.site.pkg).find((field) => field.variable === variable) ?? {};
  return { variable, operations, flag };
}
