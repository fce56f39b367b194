import type { GoFile, Type, TypeName } from '../../go/types.js';
import { outermost, type Body } from '../code/bodies.js';
import { isExported, partsOfType, variableOf } from '../code/expressions.js';
import { identifiersOf } from './locals.js';

/** How the body can write the type, in every build of its file and without a new import. */
export function spell(body: Body, type: Type): string | undefined {
  const isFree = (name: string): boolean =>
    !identifiersOf([outermost(body).node]).some((ident) => {
      const role = ident.name === name ? variableOf(body, ident)?.role : undefined;
      return role !== undefined && role !== 'field';
    });
  const parts = partsOfType(type).map((part) => spell(body, part));
  if (parts.includes(undefined)) return undefined;
  switch (type.kind) {
    case 'pointer':
      return `*${parts.join()}`;
    case 'slice':
      return `[]${parts.join()}`;
    case 'map':
      return `map[${parts[0]}]${parts[1]}`;
    case 'basic':
    case 'typeParam':
      return /^[\p{L}\d]+$/u.test(type.name) && isFree(type.name) ? type.name : undefined;
    case 'interface':
      return type.methods.size === 0 && !type.partial ? 'interface{}' : undefined;
    case 'named': {
      const name = nameIn(body, type.decl);
      const args = parts.length > 0 ? `[${parts.join(', ')}]` : '';
      return name !== undefined && isFree(name.replace(/\..*/, '')) ? name + args : undefined;
    }
    default:
      return undefined;
  }
}

/** Whether every build that has the user's file has the declaration's too. */
export function isBuiltWith(declaration: GoFile, user: GoFile): boolean {
  return declaration === user || (declaration.constraint.isUniversal && !declaration.isTest);
}

function nameIn({ pkg, file }: Body, { name, site, variants }: TypeName): string | undefined {
  if (!site) return name;
  if (variants || !isBuiltWith(site.file, file) || !site.file.decls.includes(site.node)) return undefined;
  if (site.pkg === pkg) return name;
  const spec = file.imports.flatMap(({ specs }) => specs).find(({ path }) => path === site.pkg.importPath);
  const qualifier = spec && (spec.name?.name ?? site.pkg.name);
  return qualifier && qualifier !== '_' && qualifier !== '.' && isExported(name) ? `${qualifier}.${name}` : undefined;
}
