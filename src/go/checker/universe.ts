// The predeclared names, and those of package unsafe.

import type { BasicType, Entity, InterfaceType, NamedType, Signature, Type, TypeName } from '../types.js';

export const UNKNOWN: Type = { kind: 'unknown' };
export const NIL: Type = { kind: 'nil' };
export const NO_VALUE: Type = { kind: 'tuple', types: [] };
export const NO_TYPES: Type[] = [];

const BASIC_NAMES =
  `bool string int int8 int16 int32 int64 uint uint8 uint16 uint32 uint64 uintptr float32 float64 complex64
  complex128`.split(/\s+/);
const BASICS = new Map(
  [...BASIC_NAMES, 'unsafe.Pointer'].map((name): [string, BasicType] => [name, { kind: 'basic', name }]),
);

export const basic = (name: string): Type => BASICS.get(name) ?? UNKNOWN;
export const [BOOL, INT, BYTE, RUNE, STRING] = [
  basic('bool'),
  basic('int'),
  basic('uint8'),
  basic('int32'),
  basic('string'),
];

const untyped = (name: string): BasicType => ({ kind: 'basic', name });

/** Each has its default type's name, and only its identity tells it from that type. Later kinds win in mixed arithmetic. */
export const UNTYPED = {
  bool: untyped('bool'),
  string: untyped('string'),
  int: untyped('int'),
  rune: untyped('int32'),
  float: untyped('float64'),
  imaginary: untyped('complex128'),
};
const UNTYPED_RANKS: Type[] = Object.values(UNTYPED);

export const isUntyped = (type: Type): boolean => type.kind === 'basic' && UNTYPED_RANKS.includes(type);
export const defaultType = (type: Type): Type => (type.kind === 'basic' ? basic(type.name) : type);

/** The type of `a + b`. */
export function commonType(a: Type, b: Type): Type {
  if (isUntyped(a)) return isUntyped(b) && UNTYPED_RANKS.indexOf(a) > UNTYPED_RANKS.indexOf(b) ? a : b;
  return a.kind === 'unknown' && !isUntyped(b) ? b : a;
}

export const pointerTo = (element: Type): Type => ({ kind: 'pointer', element });
export const sliceOf = (element: Type): Type => ({ kind: 'slice', element });

const interfaceOf = (methods: [string, Signature][]): InterfaceType => ({
  kind: 'interface',
  methods: new Map(methods),
  partial: false,
});
export const ANY = interfaceOf([]);

/** The underlying types of `error` and `comparable`. */
export const PREDECLARED_UNDERLYING = new Map<TypeName, Type>();

function predeclaredInterface(name: string, underlying: Type): TypeName {
  const decl: TypeName = {
    kind: 'typeName',
    name,
    get type() {
      return type;
    },
  };
  const type: NamedType = { kind: 'named', decl, args: NO_TYPES, origin: undefined };
  PREDECLARED_UNDERLYING.set(decl, underlying);
  return decl;
}

const typeName = (name: string, type: Type): Entity => ({ kind: 'typeName', name, type });
const builtin = (name: string): Entity => ({ kind: 'builtin', name });
const constant = (name: string, type: Type): Entity => ({ kind: 'constant', name, type });
const byName = (entities: Entity[]): ReadonlyMap<string, Entity> =>
  new Map(entities.map((entity) => ['name' in entity ? entity.name.replace('unsafe.', '') : '', entity]));

export const UNIVERSE = byName([
  ...BASIC_NAMES.map((name) => typeName(name, basic(name))),
  typeName('byte', BYTE),
  typeName('rune', RUNE),
  typeName('any', ANY),
  predeclaredInterface(
    'error',
    interfaceOf([['Error', { kind: 'signature', params: [], results: [STRING], variadic: false }]]),
  ),
  predeclaredInterface('comparable', ANY),
  constant('true', UNTYPED.bool),
  constant('false', UNTYPED.bool),
  constant('iota', UNTYPED.int),
  ...'nil append cap clear close complex copy delete imag len make max min new panic print println real recover'
    .split(' ')
    .map(builtin),
]);

export const UNSAFE = byName([
  typeName('Pointer', basic('unsafe.Pointer')),
  ...'Add Alignof Offsetof Sizeof Slice SliceData String StringData'
    .split(' ')
    .map((name) => builtin(`unsafe.${name}`)),
]);

export function isExported(name: string): boolean {
  const code = name.charCodeAt(0);
  return code < 0x80 ? code >= 0x41 && code <= 0x5a : /^\p{Lu}/u.test(name);
}
