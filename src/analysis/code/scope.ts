// Which packages are read in full, and which of their declarations other modules can reach.

import { join } from 'node:path';
import type { Program } from '../../go/program.js';
import type { Entity, Package, Type, TypeName } from '../../go/types.js';
import { isInside } from '../../support/paths.js';
import { isExported, partsOfType } from './expressions.js';
import { isRuntime, type Origin } from './lock-calls.js';

/** For an internal package, the directory beneath which its importers have to be. */
function internalRoot({ importPath, module, dir }: Package): string | undefined {
  const inModule =
    module && importPath.startsWith(`${module.path}/`) ? importPath.slice(module.path.length) : importPath;
  const elements = inModule.split('/');
  const at = elements.lastIndexOf('internal');
  return at < 0 ? undefined : join(dir, ...elements.slice(at).map(() => '..'));
}

function isImportable(pkg: Package): boolean {
  return pkg.name !== 'main' && !pkg.name.endsWith('_test');
}

/** The packages beneath the directory, and those above it that can use something that a patch may change. */
export function packagesToSurvey(program: Program, allowExported: boolean): Set<Package> {
  const packages = new Set(program.packages);
  for (const pkg of program.packages.filter(isImportable)) {
    const root = internalRoot(pkg);
    const rootIsAbove = root !== undefined && !isInside(program.dir, root);
    // In a whole module, the only importers left to find are programs marked `//go:build ignore`.
    const isWholeModule = pkg.module !== undefined && isInside(program.dir, pkg.module.dir);
    if (rootIsAbove || allowExported || (root !== undefined && isWholeModule))
      for (const importer of program.importersOf(pkg)) packages.add(importer);
  }
  return new Set([...packages].filter((pkg) => !isRuntime(pkg)));
}

/** Unnamed interfaces can nest without end, as in `type I interface{ Next() interface{ I } }`. */
const DEEPEST_INTERFACE = 4;

/** Everything that the exported API of the surveyed packages hands out. */
export class PublicApi {
  readonly entities = new Set<Entity>();
  /** Each mutex that it hands out, and whether other modules can also put one of theirs in its place. */
  readonly origins = new Map<Origin, { replaceable: boolean }>();
  private readonly pending: TypeName[] = [];
  private readonly typeParams = new Set<Type>();

  constructor(
    private readonly program: Program,
    private readonly surveyed: ReadonlySet<Package>,
  ) {
    for (const pkg of surveyed) {
      if (!isImportable(pkg) || internalRoot(pkg) !== undefined) continue;
      for (const entity of program.entitiesOf(pkg)) {
        const isInTest = 'site' in entity && entity.site?.file.isTest;
        if (entity.kind !== 'import' && isExported(entity.name) && !isInTest) this.addEntity(entity);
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
    else if (entity.kind === 'variable' || entity.kind === 'constant') this.addType(entity.type, false);
    else if (entity.kind === 'typeName' && entity.site && this.surveyed.has(entity.site.pkg)) {
      this.pending.push(entity);
      for (const variant of entity.variants ?? []) this.addEntity(variant);
    }
  }

  private addType(type: Type, indirect: boolean, interfaces = 0): void {
    if (type.kind === 'named') {
      if (type.origin && !this.origins.get(type.origin)?.replaceable)
        this.origins.set(type.origin, { replaceable: indirect });
      if (!type.origin) this.addEntity(type.decl);
    }
    if (type.kind === 'struct') {
      const reachable = type.fields.filter(({ embedded, variable }) => embedded || isExported(variable.name));
      for (const field of reachable) this.addType(field.type, false, interfaces);
    } else if (type.kind === 'interface') {
      if (interfaces === DEEPEST_INTERFACE) return;
      for (const part of [...type.methods.values(), ...(type.terms ?? [])]) this.addType(part, true, interfaces + 1);
    } else if (type.kind === 'typeParam') {
      if (this.typeParams.has(type)) return;
      this.typeParams.add(type);
      this.addType(type.constraint, true);
    } else {
      for (const part of partsOfType(type)) this.addType(part, indirect || type.kind !== 'signature', interfaces);
    }
  }
}
