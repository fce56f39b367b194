import { baseName, type Declaration, type LoadedFile } from '../project/file.js';
import type { LoadedPackage } from '../project/package.js';
import { DeclarationIndex } from './declaration-index.js';
import { CheckedDeclaration } from './declarations.js';
import { DeclaredType, type DeclaredEntity, type DeclaredFunc, type Siblings } from './entities.js';
import type { FileScope } from './file-scope.js';
import { variations } from './lazy.js';
import { preferred, visibleFrom } from './platforms.js';

const NOTHING: never[] = [];

/** A package's top-level entities, each made when it is first named. */
export class PackageScope implements Siblings {
  private readonly checked = new Map<Declaration, CheckedDeclaration>();
  private readonly index: DeclarationIndex;

  constructor(
    private readonly pkg: LoadedPackage,
    private readonly scopeOf: (file: LoadedFile) => FileScope,
  ) {
    this.index = new DeclarationIndex(pkg);
  }

  check(declaration: Declaration): CheckedDeclaration | undefined {
    let checked = this.checked.get(declaration);
    if (checked || !declaration.node) return checked;
    const repeated = (): DeclaredEntity[] => (declaration.repeated && this.check(declaration.repeated)?.entities) ?? [];
    checked = new CheckedDeclaration(declaration.node, this.scopeOf(declaration.file), this, repeated);
    this.checked.set(declaration, checked);
    return checked;
  }

  named(name: string, from: LoadedFile | undefined): DeclaredEntity[] {
    return this.entities(this.index.find(name, undefined, from), name) ?? NOTHING;
  }

  /** Everything but methods. */
  all(): DeclaredEntity[] {
    const declarations = this.pkg.files
      .flatMap((file) => file.declarations)
      .filter(({ outline }) => outline.receiver === undefined);
    return declarations.flatMap((declaration) => this.check(declaration)?.entities ?? []);
  }

  /** Undefined when a declaration of the method does not parse. */
  methodsOf(type: DeclaredType, name: string, from: LoadedFile | undefined): DeclaredFunc[] | undefined {
    let declarations = this.index.find(name, type.name, from);
    for (const alias of this.aliasesOf(type)) declarations = [...declarations, ...this.index.find(name, alias, from)];
    return this.entities(declarations, name) as DeclaredFunc[] | undefined;
  }

  allMethodsOf(type: DeclaredType): DeclaredFunc[] {
    const receivers = [type.name, ...this.aliasesOf(type)];
    const declarations = receivers.flatMap((receiver) => this.index.methodsOn(receiver, type.file));
    return declarations.flatMap((declaration) => this.check(declaration)?.entities ?? []) as DeclaredFunc[];
  }

  variantsOf(entity: DeclaredEntity): DeclaredEntity[] | undefined {
    const isMethod = entity.kind === 'func' && entity.site.node.receiver !== undefined;
    const owner = isMethod ? entity.owner : undefined;
    const all = isMethod
      ? owner && this.methodsOf(owner, entity.name, entity.file)
      : this.named(entity.name, entity.file);
    return all && all.length > 1 && all.includes(entity) ? all : undefined;
  }

  ownerOf(method: DeclaredFunc): DeclaredType | undefined {
    const { receiver } = method.site.node;
    const name = receiver && baseName(receiver.type)?.name;
    const entity =
      name === undefined ? undefined : preferred(visibleFrom(this.named(name, method.file), method.file), method.file);
    return entity instanceof DeclaredType ? definedType(entity) : undefined;
  }

  /** A method may be declared on an alias of its type. */
  private aliasesOf(type: DeclaredType): string[] {
    const { receiverAliases } = this.index;
    if (receiverAliases.length === 0) return NOTHING;
    const standsForType = (entity: DeclaredEntity): boolean =>
      entity instanceof DeclaredType && entity.isAlias && definedType(entity)?.name === type.name;
    return receiverAliases.filter((name) => name !== type.name && this.named(name, undefined).some(standsForType));
  }

  private entities(declarations: Declaration[], name: string): DeclaredEntity[] | undefined {
    if (declarations.length === 0) return NOTHING;
    const entities: DeclaredEntity[] = [];
    for (const declaration of declarations) {
      const entity = this.check(declaration)?.entities[declaration.outline.names.indexOf(name)];
      if (!entity) return undefined;
      entities.push(entity);
    }
    return entities;
  }
}

function definedType(entity: DeclaredType): DeclaredType | undefined {
  const { count } = variations;
  const { type } = entity;
  variations.count = count;
  const named = type.kind === 'pointer' ? type.element : type;
  return named.kind === 'named' && named.decl instanceof DeclaredType && named.decl.file.pkg === entity.file.pkg
    ? named.decl
    : undefined;
}
