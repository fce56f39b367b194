import { identical } from '../identical.js';
import type { LoadedFile } from '../project/file.js';
import type { NamedType, Type, TypeParam } from '../types.js';
import { DeclaredType } from './entities.js';
import { Lazy, variations } from './lazy.js';
import { preferred, visibleFrom } from './platforms.js';
import { substitute } from './substitute.js';
import { PREDECLARED_UNDERLYING, UNKNOWN } from './universe.js';

const instances = new WeakMap<NamedType, Type>();

function declaredUnderlying(decl: DeclaredType): Type {
  decl.underlying ??= new Lazy(() => {
    const { definition } = decl;
    if (definition.kind !== 'named') return definition;
    if (definition.decl.variants) variations.count++;
    return underlyingOfNamed(definition, decl.file);
  }, UNKNOWN);
  return decl.underlying.get();
}

/** The underlying type by one declaration, whatever other platforms say. */
export function underlyingBy(decl: DeclaredType, type: NamedType): Type {
  const generic = declaredUnderlying(decl);
  if (type.args.length === 0) return generic;
  if (decl !== type.decl) return substitute(generic, decl.typeParams, type.args);
  let instance = instances.get(type);
  if (!instance) instances.set(type, (instance = substitute(generic, decl.typeParams, type.args)));
  return instance;
}

/** Fields and methods are compared when they are selected, and one number is as good as another. */
function sameShape(a: Type, b: Type): boolean {
  return a.kind === b.kind && (a.kind === 'struct' || a.kind === 'interface' || a.kind === 'basic' || identical(a, b));
}

function underlyingOfNamed(type: NamedType, from: LoadedFile | undefined): Type {
  const { decl } = type;
  if (!(decl instanceof DeclaredType)) return PREDECLARED_UNDERLYING.get(decl) ?? UNKNOWN;
  if (!from || !decl.variants) return underlyingBy(decl, type);
  const visible = visibleFrom(decl.variants, from);
  const chosen = underlyingBy(preferred(visible, from) ?? decl, type);
  if (visible.some((variant) => !sameShape(chosen, underlyingBy(variant, type)))) variations.count++;
  return chosen;
}

/** The underlying types of all that a type parameter may be, where its constraint lists them. */
export function termsOf(param: TypeParam, from?: LoadedFile): Type[] | undefined {
  const resolve = (type: Type): Type => (type.kind === 'named' ? underlyingOfNamed(type, from) : type);
  const constraint = resolve(param.constraint);
  return constraint.kind === 'interface' ? constraint.terms?.map(resolve) : undefined;
}

/** Never a named type. A type parameter gives its core type where it has one, else itself. */
export function underlying(type: Type, from?: LoadedFile): Type {
  if (type.kind === 'named') return underlyingOfNamed(type, from);
  if (type.kind !== 'typeParam') return type;
  const [first, ...others] = termsOf(type, from) ?? [];
  return first && others.every((other) => identical(first, other)) ? first : type;
}
