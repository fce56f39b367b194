import { baseName, type Declaration, type LoadedFile } from '../project/file.js';
import type { LoadedPackage } from '../project/package.js';
import { CheckedDeclaration } from './declarations.js';
import { DeclaredType, type DeclaredEntity, type DeclaredFunc, type Siblings } from './entities.js';
import type { FileScope } from './file-scope.js';
import { variations } from './lazy.js';
import { preferred, visibleFrom } from './platforms.js';

const NOTHING: never[] = [];

function append<K, V>(map: Map<K, V[]>, key: K, value: V): void {
  const values = map.get(key);
  if (values) values.push(value);
  else map.set(key, [value]);
}

/** The declarations of some files by name, and their methods by the receiver's name and their own. */
class Index {
  readonly names = new Map<string, Declaration[]>();
  readonly methods = new Map<string, Map<string, Declaration[]>>();
  readonly types: Declaration[] = [];

  constructor(files: LoadedFile[]) {
    for (const declaration of files.flatMap((file) => file.declarations)) {
      const { keyword, names, receiver } = declaration.outline;
      let table = this.names;
      if (receiver !== undefined)
        this.methods.set(receiver, (table = this.methods.get(receiver) ?? new Map<string, Declaration[]>()));
      else if (keyword === 'type') this.types.push(declaration);
      for (const name of names)
        if (name !== '_' && (name !== 'init' || receiver !== undefined)) append(table, name, declaration);
    }
  }
}

/** A package's top-level entities, each made when it is first named. */
export class PackageScope implements Siblings {
  private readonly checked = new Map<Declaration, CheckedDeclaration>();
  private readonly index: Index;
  private foreignIndex: Index | undefined;
  private receiverAliases: string[] | undefined;

  constructor(
    private readonly pkg: LoadedPackage,
    private readonly scopeOf: (file: LoadedFile) => FileScope,
  ) {
    this.index = new Index(pkg.sources);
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
    return (
      this.entities(
        this.find(from, (index) => index.names.get(name)),
        name,
      ) ?? NOTHING
    );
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
    let declarations = this.find(from, (index) => index.methods.get(type.name)?.get(name));
    for (const alias of this.aliasesOf(type, name))
      declarations = [...declarations, ...(this.index.methods.get(alias)?.get(name) ?? [])];
    return this.entities(declarations, name) as DeclaredFunc[] | undefined;
  }

  allMethodsOf(type: DeclaredType): DeclaredFunc[] {
    const receivers = [type.name, ...this.aliasesOf(type)];
    const declarations = receivers.flatMap((receiver) =>
      this.find(type.file, (index) => [...(index.methods.get(receiver)?.values() ?? [])].flat()),
    );
    return declarations.flatMap((declaration) => this.check(declaration)?.entities ?? []) as DeclaredFunc[];
  }

  variantsOf(entity: DeclaredEntity): DeclaredEntity[] | undefined {
    const isMethod = entity.kind === 'func' && entity.site.node.receiver !== undefined;
    const owner = isMethod ? entity.owner : undefined;
    const all = isMethod
      ? owner && this.methodsOf(owner, entity.name, entity.file)
      : this.named(entity.name, entity.file);
    return all && all.length > 1 ? all : undefined;
  }

  ownerOf(method: DeclaredFunc): DeclaredType | undefined {
    const { receiver } = method.site.node;
    const name = receiver && baseName(receiver.type)?.name;
    const entity =
      name === undefined ? undefined : preferred(visibleFrom(this.named(name, method.file), method.file), method.file);
    return entity instanceof DeclaredType ? definedType(entity) : undefined;
  }

  /** A method may be declared on an alias of its type. */
  private aliasesOf(type: DeclaredType, method?: string): string[] {
    const { index } = this;
    this.receiverAliases ??= index.types
      .filter(({ outline }) => outline.isAlias)
      .flatMap(({ outline }) => outline.names)
      .filter((name) => index.methods.has(name));
    if (this.receiverAliases.length === 0) return NOTHING;
    const standsForType = (entity: DeclaredEntity): boolean =>
      entity instanceof DeclaredType && entity.isAlias && definedType(entity)?.name === type.name;
    const candidates = this.receiverAliases.filter(
      (name) => name !== type.name && (method === undefined || index.methods.get(name)?.has(method)),
    );
    return [...new Set(candidates)].filter((name) => this.named(name, undefined).some(standsForType));
  }

  private find(from: LoadedFile | undefined, pick: (index: Index) => Declaration[] | undefined): Declaration[] {
    const found = pick(this.index) ?? NOTHING;
    if (!from || from.onHost || this.pkg.foreignSources.length === 0) return found;
    return [...found, ...(pick((this.foreignIndex ??= new Index(this.pkg.foreignSources))) ?? NOTHING)];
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
