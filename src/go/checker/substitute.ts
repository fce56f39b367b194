import type { Signature, Type } from '../types.js';
import { StructField } from './entities.js';
import { LazyInterface } from './interfaces.js';
import { Lazy } from './lazy.js';
import { UNKNOWN } from './universe.js';

/** Aliases and inference can double a type's size with each line of source. Past these bounds it is unknown. */
const MAX_TYPE_DEPTH = 100;
const MAX_TYPE_SIZE = 20_000;

/** The types that a type is written with. The methods of an interface and the definition of a named type are not among them. */
export function partsOf(type: Type): Type[] {
  switch (type.kind) {
    case 'pointer':
    case 'slice':
    case 'array':
    case 'chan':
      return [type.element];
    case 'map':
      return [type.key, type.element];
    case 'named':
      return type.args;
    case 'tuple':
      return type.types;
    case 'signature':
      return [...type.params, ...type.results];
    case 'struct':
      return type.fields.map((field) => field.type);
    default:
      return [];
  }
}

export function bounded(type: Type): Type {
  if (type.kind === 'basic' || (type.kind === 'named' && type.args.length === 0)) return type;
  let size = 0;
  const fits = (part: Type, depth: number): boolean =>
    ++size <= MAX_TYPE_SIZE && depth <= MAX_TYPE_DEPTH && partsOf(part).every((inner) => fits(inner, depth + 1));
  return fits(type, 0) ? type : UNKNOWN;
}

function substituteAll(types: Type[], params: Type[], args: Type[]): Type[] {
  const results = types.map((type) => substitute(type, params, args));
  return results.every((result, index) => result === types[index]) ? types : results;
}

export function substituteSignature(signature: Signature, params: Type[], args: Type[]): Signature {
  if (params.length === 0) return signature;
  const inputs = substituteAll(signature.params, params, args);
  const results = substituteAll(signature.results, params, args);
  if (inputs === signature.params && results === signature.results) return signature;
  return { kind: 'signature', params: inputs, results, variadic: signature.variadic };
}

/** Puts `args` in place of the type parameters `params`. A parameter with no argument becomes unknown. */
export function substitute(type: Type, params: Type[], args: Type[]): Type {
  switch (type.kind) {
    case 'typeParam': {
      const index = params.indexOf(type);
      return index < 0 ? type : (args[index] ?? UNKNOWN);
    }
    case 'pointer':
    case 'slice':
    case 'array':
    case 'chan': {
      const element = substitute(type.element, params, args);
      return element === type.element ? type : { kind: type.kind, element };
    }
    case 'map':
      return { kind: 'map', key: substitute(type.key, params, args), element: substitute(type.element, params, args) };
    case 'named': {
      const inner = substituteAll(type.args, params, args);
      return inner === type.args
        ? type
        : { kind: 'named', decl: type.decl, args: inner.map(bounded), origin: type.origin };
    }
    case 'signature':
      return substituteSignature(type, params, args);
    case 'struct': {
      const fields = type.fields.map(
        (field) =>
          new StructField(
            field.variable,
            field.embedded,
            new Lazy(() => substitute(field.type, params, args), UNKNOWN),
          ),
      );
      return { kind: 'struct', fields };
    }
    case 'interface':
      if (!(type instanceof LazyInterface)) return type;
      return new LazyInterface(() => {
        const { methods, packages, terms, partial } = type.typeSet;
        const entries = [...methods].map(
          ([name, signature]) => [name, substituteSignature(signature, params, args)] as const,
        );
        return { methods: new Map(entries), packages, terms: terms && substituteAll(terms, params, args), partial };
      });
    default:
      return type;
  }
}
