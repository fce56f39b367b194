import type { InterfaceType, Type, TypeName } from './types.js';

/** Anonymous interfaces can mention themselves, so past this depth their methods are compared by name alone. */
const MAX_INTERFACE_DEPTH = 3;

/** The declarations of one type on different platforms count as the same. */
function sameDeclaration(a: TypeName, b: TypeName): boolean {
  return a === b || (a.name === b.name && a.variants !== undefined && a.variants.includes(b));
}

function sameLists(a: Type[], b: Type[], depth: number): boolean {
  return a.length === b.length && a.every((type, index) => same(type, b[index] ?? type, depth));
}

function sameInterfaces(a: InterfaceType, b: InterfaceType, depth: number): boolean {
  if (a.methods.size !== b.methods.size) return false;
  for (const [name, signature] of a.methods) {
    const other = b.methods.get(name);
    if (!other || (depth < MAX_INTERFACE_DEPTH && !same(signature, other, depth + 1))) return false;
  }
  return true;
}

function same(a: Type, b: Type, depth: number): boolean {
  if (a === b) return true;
  switch (a.kind) {
    case 'named':
      return b.kind === 'named' && sameDeclaration(a.decl, b.decl) && sameLists(a.args, b.args, depth);
    case 'basic':
      return b.kind === 'basic' && a.name === b.name;
    case 'pointer':
    case 'slice':
    case 'array':
    case 'chan':
      return b.kind === a.kind && same(a.element, b.element, depth);
    case 'map':
      return b.kind === 'map' && same(a.key, b.key, depth) && same(a.element, b.element, depth);
    case 'signature':
      return (
        b.kind === 'signature' &&
        a.variadic === b.variadic &&
        sameLists(a.params, b.params, depth) &&
        sameLists(a.results, b.results, depth)
      );
    case 'tuple':
      return b.kind === 'tuple' && sameLists(a.types, b.types, depth);
    case 'struct':
      return (
        b.kind === 'struct' &&
        a.fields.length === b.fields.length &&
        a.fields.every(({ variable, embedded, type }, index) => {
          const other = b.fields[index];
          return other?.variable.name === variable.name && other.embedded === embedded && same(type, other.type, depth);
        })
      );
    case 'interface':
      return b.kind === 'interface' && sameInterfaces(a, b, depth);
    case 'typeParam':
      return false;
    case 'nil':
    case 'unknown':
      return a.kind === b.kind;
  }
}

/**
 * Go's type identity, without what our types leave out: array lengths, channel directions and field tags. Origins are
 * ignored. An unknown type is identical only to another unknown type.
 */
export function identical(a: Type, b: Type): boolean {
  return same(a, b, 0);
}
