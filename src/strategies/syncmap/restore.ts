// Makes a typed sync.Map a plain map again: the inverse of rewrite.ts.

import { outermost } from '../../analysis/code/bodies.js';
import { clueAt, sourceOf, type Clue } from '../../analysis/code/places.js';
import type { Judge } from '../../analysis/judge.js';
import { covers } from '../../edit/edits.js';
import type { Variable } from '../../go/types.js';
import { insertIn, replaceIn } from '../shared/edits.js';
import type { LockFreeField, Operation } from '../shared/lock-free/field.js';
import { declarationOf, linesAbove } from '../shared/lock-free/text.js';
import { valueOf, wordsOf } from '../shared/lock-free/vocabulary.js';
import { alteredMethodOf, removeWrapper, wrapperOf } from '../shared/lock-free/wrapper.js';
import { marks, type Marker } from '../shared/markers.js';
import type { DraftEdit } from '../strategy.js';
import { methodsOfWrapper } from './wrapper.js';

export function alteration(judge: Judge, variable: Variable): Clue | undefined {
  const wrapper = wrapperOf(judge, variable);
  if (!wrapper) return clueAt(variable.site, variable.site.node, 'no longer has the type that gocc gave it');
  const [key = '', value = ''] = wrapper.stored;
  const methods = new Set(wrapper.methods.map(({ node }) => node.name.name));
  return alteredMethodOf(wrapper, methodsOfWrapper({ wrapper, key, value, methods }));
}

export function restore(
  judge: Judge,
  { variable, operations }: LockFreeField,
  words: string[],
  hints: Marker[],
): DraftEdit[] | Clue {
  const { site } = variable;
  const wrapper = wrapperOf(judge, variable);
  const declaration = declarationOf(judge, variable);
  if (!wrapper || !declaration) return clueAt(site, site.node, 'is no longer declared alone');
  const type = `map[${wrapper.stored[0]}]${wrapper.stored[1]}`;
  const made = (how: string[]): string => {
    const size = valueOf(how, 'size');
    return how.includes('literal') ? `${type}{}` : `make(${type}${size ? `, ${size}` : ''})`;
  };

  const edits = [...(declaration.type ? [replaceIn(site, declaration.type, type)] : []), ...removeWrapper(wrapper)];
  for (const operation of operations) {
    const { kind, value, access } = operation;
    const hint = value && hints.find((each) => marks(each, access.body, value) && !valueOf(wordsOf(each), 'if-nil'));
    const [method, , statement] = access.parents;
    const isPair = statement?.kind === 'assign' || statement?.kind === 'var';
    if (method?.kind === 'selector' && method.name.name === 'Load' && !isPair)
      return clueAt(access.body, operation.node, 'gives two results where a lookup would give one');
    if (kind !== 'make') edits.push(...restoreUse(operation));
    else if (value) edits.push(replaceIn(access.body, value, made(hint ? wordsOf(hint) : words)));
  }
  const outdated = hints.find((hint) => isOutdated(hint, operations));
  if (outdated) return { at: outdated.at, node: outdated.node, text: 'no longer names the map that was made here' };
  const lazyMakes = hints.flatMap((hint) => {
    const name = valueOf(wordsOf(hint), 'if-nil');
    const isNamed = ({ access: { body, node } }: Operation): boolean =>
      body.file === hint.at.file && covers(outermost(body).node, hint.node) && sourceOf(body, node) === name;
    const lines = [`if ${name} == nil {`, `\t${name} = ${made(wordsOf(hint))}`, '}'];
    return operations.some(isNamed) ? [linesAbove(hint.at, hint.node.start, lines)] : [];
  });
  const isMade = lazyMakes.length > 0 || operations.some(({ kind, value }) => kind === 'make' && value);
  return isMade ? [...edits, ...lazyMakes] : clueAt(site, site.node, 'is never made, as a plain map has to be');
}

/** Whether the function of a lazy make still uses the map, but by another name. */
function isOutdated(hint: Marker, operations: Operation[]): boolean {
  const name = valueOf(wordsOf(hint), 'if-nil');
  return operations.some(({ access: { body } }) => {
    const { node } = outermost(body);
    return name && body.file === hint.at.file && covers(node, hint.node) && !sourceOf(body, node).includes(`${name}.`);
  });
}

function restoreUse({ kind, node, key, value, access: { body, node: name } }: Operation): DraftEdit[] {
  const replace = (start: number, end: number, text: string): DraftEdit => replaceIn(body, { start, end }, text);
  if (!key) return [insertIn(body, name.start, 'len('), replace(name.end, node.end, ')')];
  if (kind === 'load') return [replace(name.end, key.start, '['), replace(key.end, node.end, ']')];
  if (!value) return [insertIn(body, name.start, 'delete('), replace(name.end, key.start, ', ')];
  return [replace(name.end, key.start, '['), replace(key.end, value.start, '] = '), replace(value.end, node.end, '')];
}
