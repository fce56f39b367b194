// Which packages are read in full, and which of their declarations other modules can reach.

import type { Program } from '../../go/program.js';
import type { Entity, Package, Type, TypeName } from '../../go/types.js';
import { isExported, partsOfType } from './expressions.js';
import { isRuntime, type Origin } from './lock-calls.js';

/** The import path from its last `/internal` on, if that keeps other modules from importing the package. */
function internalSuffix({ importPath, module }: Package): string | undefined {
  const inModule =
    module && importPath.startsWith(`${module.path}/`) ? importPath.slice(module.path.length) : `/${importPath}`;
  const at = `${inModule}/`.lastIndexOf('/internal/');
  return at < 0 ? undefined : inModule.slice(at);
}

function isImportable(pkg: Package): boolean {
  return pkg.name !== 'main' && !pkg.name.endsWith('_test');
}

/** The packages beneath the directory, and those above it that can use something that a patch may change. */
export function packagesToSurvey(program: Program, allowExported: boolean): Set<Package> {
  const packages = new Set(program.packages);
  for (const pkg of program.packages.filter(isImportable)) {
    const suffix = internalSuffix(pkg);
    const rootIsAbove = suffix !== undefined && pkg.dir.length - suffix.length < program.dir.length;
    // In a whole module, the only importers left to find are programs marked `//go:build ignore`.
    const isWholeModule = (pkg.module?.dir.length ?? 0) >= program.dir.length;
    if (rootIsAbove || allowExported || (suffix !== undefined && isWholeModule))
      for (const importer of program.importersOf(pkg)) packages.add(importer);
  }
  return new Set([...packages].filter((pkg) => !isRuntime(pkg)));
}

/** Everything that the exported API of the surveyed packages hands out. */
export class PublicApi {
  readonly entities = new Set<Entity>();
  /** Each mutex that it hands out, and whether other modules can also put one of theirs in its place. */
  readonly origins = new Map<Origin, { replaceable: boolean }>();
  private readonly pending: TypeName[] = [];

  constructor(
    private readonly program: Program,
    private readonly surveyed: ReadonlySet<Package>,
  ) {
    for (const pkg of surveyed) {
      if (!isImportable(pkg) || internalSuffix(pkg) !== undefined) continue;
      for (const entity of program.entitiesOf(pkg)) {
        if ('site' in entity && isExported(entity.name) && !entity.site?.file.isTest) this.addEntity(entity);
      }
    }
    for (const name of this.pending) {
      this.addType(name.type, false);
      this.addType(program.underlying(name.type), false);
      for (const method of program.methodsOf(name)) if (isExported(method.name)) this.addEntity(method);
    }
  }

  private addEntity(entity: Entity): void {
    if (this.entities.has(entity)) return;
    this.entities.add(entity);
    if (entity.kind === 'func') this.addType(entity.signature, false);
    else if (entity.kind === 'variable') this.addType(entity.type, false);
    else if (entity.kind === 'typeName' && entity.site && this.surveyed.has(entity.site.pkg)) {
      this.pending.push(entity);
      for (const variant of entity.variants ?? []) this.addEntity(variant);
    }
  }

  private addType(type: Type, indirect: boolean): void {
    if (type.kind === 'named') {
      if (type.origin && !this.origins.get(type.origin)?.replaceable)
        this.origins.set(type.origin, { replaceable: indirect });
      if (!type.origin) this.addEntity(type.decl);
    }
    if (type.kind === 'struct') {
      const reachable = type.fields.filter(({ embedded, variable }) => embedded || isExported(variable.name));
      for (const field of reachable) this.addType(field.type, false);
    } else {
      for (const part of partsOfType(type)) this.addType(part, indirect || type.kind !== 'signature');
    }
  }
}
