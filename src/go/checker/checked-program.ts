import type { FileInfo, Member, Program } from '../program.js';
import type { LoadedFile } from '../project/file.js';
import { ImportGraph } from '../project/import-graph.js';
import type { LoadedPackage } from '../project/package.js';
import type { Project } from '../project/project.js';
import type { Entity, Func, GoFile, Module, Package, Type, TypeName } from '../types.js';
import { DeclaredType } from './entities.js';
import { CheckedFile } from './file-info.js';
import { FileScope, type Surroundings } from './file-scope.js';
import { variations } from './lazy.js';
import { lookupMember, memberVaries } from './members.js';
import { PackageScope } from './package-scope.js';
import { underlying } from './underlying.js';

function memoized<K, V>(make: (key: K) => V): (key: K) => V {
  const known = new Map<K, V>();
  return (key) => {
    let value = known.get(key);
    if (value === undefined) known.set(key, (value = make(key)));
    return value;
  };
}

/** Every `Package` and `GoFile` that this hands out is a loaded one, which the casts below rely on. */
export class CheckedProgram implements Program {
  readonly dir: string;
  readonly modules: Module[];
  readonly notes: string[];
  private readonly graph: ImportGraph;
  private readonly surroundings: Surroundings;
  private readonly fileScopeOf = memoized((file: LoadedFile): FileScope => new FileScope(file, this.surroundings));
  private readonly scopeOf = memoized((pkg: LoadedPackage) => new PackageScope(pkg, this.fileScopeOf));
  private readonly checkedFileOf = memoized(
    (file: LoadedFile) => new CheckedFile(this.fileScopeOf(file), this.scopeOf(file.pkg)),
  );

  constructor(
    project: Project,
    readonly packages: LoadedPackage[],
    traced: (type: TypeName) => boolean = () => false,
  ) {
    this.dir = project.dir;
    this.notes = project.notes;
    this.modules = [...new Set(packages.flatMap((pkg) => pkg.module ?? []))];
    this.graph = new ImportGraph(project);
    this.surroundings = {
      import: (path, from) => project.import(path, from),
      declarationsOf: (pkg, name, from) => this.scopeOf(pkg).named(name, from),
      isTraced: memoized(traced),
    };
  }

  importersOf(pkg: Package): Package[] {
    return this.graph.importersOf(pkg);
  }

  dependsOn(importer: Package, pkg: Package): boolean {
    return this.graph.dependsOn(importer as LoadedPackage, pkg);
  }

  importsOf(pkg: Package): Package[] {
    return this.graph.importsOf(pkg as LoadedPackage);
  }

  entitiesOf(pkg: Package): Entity[] {
    return this.scopeOf(pkg as LoadedPackage).all();
  }

  methodsOf(type: TypeName): Func[] {
    return type instanceof DeclaredType && type.siblings ? this.scopeOf(type.file.pkg).allMethodsOf(type) : [];
  }

  infoOf(file: GoFile): FileInfo {
    return this.checkedFileOf(file as LoadedFile);
  }

  underlying(type: Type): Type {
    return underlying(type);
  }

  lookup(type: Type, name: string, from: Package): Member | undefined {
    return lookupMember(type, name, from);
  }

  onEveryPlatform<T>(ask: () => T): T | undefined {
    const { count } = variations;
    const answer = ask();
    return variations.count === count ? answer : undefined;
  }

  lookupVaries(type: Type, name: string, from: Package): boolean {
    return memberVaries(type, name, from);
  }
}
