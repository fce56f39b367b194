// What the names outside functions mean in one file, and the notes on its nodes that have no room on the nodes.

import { identical } from '../identical.js';
import type { Parameters } from '../program.js';
import type { LoadedFile } from '../project/file.js';
import { likelyPackageName, looksStandard } from '../project/import-path.js';
import type { LoadedPackage } from '../project/package.js';
import type { CaseClause, Expr, FuncDecl, FuncLit, Ident } from '../syntax.js';
import type { Entity, ImportName, Type, TypeName, Variable } from '../types.js';
import { typeOfEntity, type DeclaredEntity } from './entities.js';
import { variations } from './lazy.js';
import { alwaysPresent, preferred, visibleFrom } from './platforms.js';
import { UNIVERSE, UNSAFE, isExported } from './universe.js';

/** What a file needs from the rest of the program. */
export interface Surroundings {
  import(path: string, from: LoadedPackage): LoadedPackage | undefined;
  /** A name's package-level declarations on every platform. */
  declarationsOf(pkg: LoadedPackage, name: string, from: LoadedFile): DeclaredEntity[];
  isTraced(type: TypeName): boolean;
}

export class FileScope {
  /** The types of the names whose entity's type is not theirs: instances of generic functions and fields, and traced types. */
  readonly identTypes = new Map<Ident, Type>();
  readonly typeArguments = new Map<Expr, Type[]>();
  readonly parameters = new Map<FuncDecl | FuncLit, Parameters>();
  readonly bindings = new Map<CaseClause, Variable>();
  readonly varying = new Set<Expr>();
  private readonly settled = new Map<string, Entity>();
  private knownImports: { named: Map<string, ImportName>; dotted: ImportName[] } | undefined;

  constructor(
    readonly file: LoadedFile,
    readonly surroundings: Surroundings,
  ) {}

  resolve(name: string): Entity | undefined {
    const known = this.settled.get(name);
    if (known) return known;
    const { count } = variations;
    const entity = this.search(name);
    if (entity && variations.count === count) this.settled.set(name, entity);
    return entity;
  }

  resolveIn({ path, pkg }: ImportName, name: string): Entity | undefined {
    if (path === 'unsafe') return UNSAFE.get(name);
    return pkg && isExported(name) ? this.choose(this.visible(pkg as LoadedPackage, name)) : undefined;
  }

  private search(name: string): Entity | undefined {
    const declared = this.visible(this.file.pkg, name);
    const predeclared = UNIVERSE.get(name);
    if (declared.length > 0) {
      // As when a package declares its own `min` for old toolchains.
      if (predeclared && !alwaysPresent(declared, this.file)) {
        variations.count++;
        if (this.file.onHost && !declared.some(({ file }) => file.onHost)) return predeclared;
      }
      return this.choose(declared);
    }
    const { named, dotted } = (this.knownImports ??= this.readImports());
    return named.get(name) ?? predeclared ?? dotted.map((source) => this.resolveIn(source, name)).find(Boolean);
  }

  private visible(pkg: LoadedPackage, name: string): DeclaredEntity[] {
    return visibleFrom(this.surroundings.declarationsOf(pkg, name, this.file), this.file);
  }

  private choose(candidates: DeclaredEntity[]): Entity | undefined {
    const chosen = preferred(candidates, this.file);
    const differs = (other: DeclaredEntity): boolean =>
      chosen !== undefined &&
      other !== chosen &&
      (other.kind !== chosen.kind || !identical(typeOfEntity(other), typeOfEntity(chosen)));
    if (candidates.some(differs)) variations.count++;
    return chosen;
  }

  private readImports(): { named: Map<string, ImportName>; dotted: ImportName[] } {
    const { file, surroundings } = this;
    const named = new Map<string, ImportName>();
    const dotted: ImportName[] = [];
    for (const { name, path } of file.imports.flatMap((decl) => decl.specs)) {
      if (name?.name === '_') continue;
      let found: { pkg?: LoadedPackage } | undefined;
      const entity: ImportName = {
        kind: 'import',
        path,
        get pkg() {
          return (found ??= { pkg: surroundings.import(path, file.pkg) }).pkg;
        },
      };
      if (name?.name === '.') dotted.push(entity);
      // The standard library names its packages after their paths, which saves reading those that go unused.
      const isConventional = file.pkg.isStandard && looksStandard(path);
      const certain = name?.name ?? (isConventional ? undefined : entity.pkg?.name);
      const local = certain ?? likelyPackageName(path);
      if (certain !== undefined || !named.has(local)) named.set(local, entity);
    }
    return { named, dotted };
  }
}
