// The type that a field is kept in once it is atomic.
//
//   bool, int32, *T …    atomic.Bool, atomic.Int32, atomic.Pointer[T]
//   int, a named integer atomic.Int64 or the like, with conversions
//   anything else        a small type around an atomic.Value, as is everything before Go 1.19

import { outermost } from '../../analysis/code/bodies.js';
import { sourceOf, type InFile } from '../../analysis/code/places.js';
import type { Judge } from '../../analysis/judge.js';
import { binds, identifiersIn } from '../../edit/tree.js';
import type { Expr } from '../../go/syntax.js';
import type { Type, Variable } from '../../go/types.js';
import type { LockFreeField } from '../shared/lock-free/field.js';
import { capitalised, hasTypedAtomics } from '../shared/lock-free/text.js';
import { localName, nameWrapper, type WrapperName } from '../shared/lock-free/wrapper.js';

export type Storage =
  /** `word` is `int64` for an atomic.Int64. `original` is the field's type, if that is another. */
  { kind: 'typed'; word: string; original?: string } | { kind: 'pointer' } | { kind: 'wrapper'; wrapper: WrapperName };

const WORDS = new Map([
  ...['int8', 'int16', 'int32'].map((name) => [name, 'int32'] as const),
  ...['uint8', 'uint16', 'uint32'].map((name) => [name, 'uint32'] as const),
  ...['int', 'int64'].map((name) => [name, 'int64'] as const),
  ...['uint', 'uint64'].map((name) => [name, 'uint64'] as const),
  ['uintptr', 'uintptr'],
  ['bool', 'bool'],
]);

export function storageFor(judge: Judge, field: LockFreeField, written: Expr): Storage | undefined {
  const { variable } = field;
  const underlying = judge.survey.program.underlying(variable.type);
  // `len` of an array is a constant only while no call is involved.
  if (underlying.kind === 'array' || mayBeSetByTheBuild(variable)) return undefined;
  // A type that is narrower here than on another platform would lose bits there.
  if (differsByPlatform(judge, variable.site, written)) return undefined;
  if (hasTypedAtomics(judge, variable.site.pkg)) {
    const original = sourceOf(variable.site, written);
    const word =
      underlying.kind === 'basic' && variable.type.kind !== 'typeParam' ? WORDS.get(underlying.name) : undefined;
    if (written.kind === 'star') return { kind: 'pointer' };
    if (word === original) return { kind: 'typed', word };
    if (word && word !== 'bool' && canConvert(field, written, word)) return { kind: 'typed', word, original };
  }
  const wrapper = nameWrapper(judge, variable, written, (stem) => `atomic${capitalised(stem)}`);
  return wrapper && { kind: 'wrapper', wrapper };
}

/** Whether the name, or one that it is declared as, is declared anew for each platform. */
function differsByPlatform(judge: Judge, { file }: InFile, type: Expr, seen: Expr[] = []): boolean {
  const isName = (type.kind === 'ident' || type.kind === 'selector') && !seen.includes(type);
  const entity = isName ? judge.survey.program.infoOf(file).entityOf(type) : undefined;
  if (entity?.kind !== 'typeName' || !entity.site) return false;
  return entity.variants !== undefined || differsByPlatform(judge, entity.site, entity.site.node.type, [...seen, type]);
}

/** `-ldflags -X` and `//go:embed` work only on a plain variable. */
function mayBeSetByTheBuild({ role, type, site }: Variable): boolean {
  if (role !== 'global') return false;
  const isEmbedded = /\/\/go:embed\s.*\n(\s*\/\/.*\n)*\s*(var\s+)?$/.test(site.file.text.slice(0, site.node.start));
  return isEmbedded || (type.kind === 'basic' && type.name === 'string');
}

/** Whether both types can be named at each use. An untyped shift would take its width from the conversion. */
function canConvert({ variable, operations }: LockFreeField, written: Expr, word: string): boolean {
  if (written.kind !== 'ident' && written.kind !== 'selector') return false;
  const names = [word, ...identifiersIn([written]).map(({ name }) => name)];
  return operations.every(
    ({ access: { body }, value }) =>
      (written.kind === 'ident' || body.file === variable.site.file) &&
      !names.some(
        (name) => binds(outermost(body).node, name) && (outermost(body).node.kind === 'funcDecl' || body.parent),
      ) &&
      !(value && /<<|>>/.test(sourceOf(body, value))),
  );
}

/** An atomic.Value refuses nil and a second type, so a type that is, or may be, an interface goes in by pointer. */
export function wrapperMethods(judge: Judge, { instance }: WrapperName, type: string, stored: Type): string[] {
  const named = (name: string): string => localName(name, [type, instance]);
  const [self, value, pointer] = [named('a'), named('value'), named('p')];
  const method = `func (${self} *${instance})`;
  const isBoxed =
    stored.kind === 'typeParam' || ['interface', 'unknown'].includes(judge.survey.program.underlying(stored).kind);
  const load = isBoxed
    ? `${method} Load() (${value} ${type}) {\n\tif ${pointer}, ok := ${self}.v.Load().(*${type}); ok {\n\t\t${value} = *${pointer}\n\t}\n\treturn ${value}\n}`
    : `${method} Load() ${type} {\n\t${value}, _ := ${self}.v.Load().(${type})\n\treturn ${value}\n}`;
  return [load, `${method} Store(${value} ${type}) {\n\t${self}.v.Store(${isBoxed ? '&' : ''}${value})\n}`];
}
