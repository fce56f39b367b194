import type { Package } from '../types.js';
import { goDirectoriesIn } from './directories.js';
import type { LoadedPackage } from './package.js';
import type { Project } from './project.js';

/** Who imports whom, from the files' headers alone. */
export class ImportGraph {
  private readonly imports = new Map<LoadedPackage, LoadedPackage[]>();
  private readonly importsOutsideTests = new Map<LoadedPackage, LoadedPackage[]>();
  private readonly dependencies = new Map<LoadedPackage, Set<LoadedPackage>>();
  private importers: Map<Package, LoadedPackage[]> | undefined;

  constructor(private readonly project: Project) {}

  importsOf(pkg: LoadedPackage, withTests = true): LoadedPackage[] {
    const known = withTests ? this.imports : this.importsOutsideTests;
    let imports = known.get(pkg);
    if (!imports) {
      const specs = pkg.sources(withTests).flatMap((file) => file.imports.flatMap((decl) => decl.specs));
      imports = [...new Set(specs.flatMap(({ path }) => this.project.import(path, pkg) ?? []))];
      known.set(pkg, imports);
    }
    return imports;
  }

  importersOf(pkg: Package): Package[] {
    const importers = (this.importers ??= this.invert());
    const reached = new Set([pkg]);
    for (const imported of reached) for (const importer of importers.get(imported) ?? []) reached.add(importer);
    return [...reached].slice(1);
  }

  dependsOn(importer: LoadedPackage, pkg: Package): boolean {
    if (importer === pkg) return false;
    let reached = this.dependencies.get(importer);
    if (!reached) {
      this.dependencies.set(importer, (reached = new Set(this.importsOf(importer))));
      for (const next of reached)
        if (next.module) for (const imported of this.importsOf(next, false)) reached.add(imported);
    }
    return reached.has(pkg as LoadedPackage);
  }

  private invert(): Map<Package, LoadedPackage[]> {
    const { project } = this;
    const dirs = new Set([
      ...project.goDirs,
      ...project.skippedDirs,
      ...project.roots.flatMap((root) => (root === project.dir ? [] : goDirectoriesIn(root, project.limit))),
    ]);
    const own = new Set(
      [...dirs]
        .map((dir) => project.ownDirectory(dir))
        .flatMap((directory) => [...directory.packages, ...directory.scripts()]),
    );
    const importers = new Map<Package, LoadedPackage[]>();
    for (const importer of own) {
      for (const imported of this.importsOf(importer)) {
        // An import can reach a package of the user's that `./...` skips, as in testdata.
        if (imported.module) own.add(imported);
        const known = importers.get(imported);
        if (known) known.push(importer);
        else importers.set(imported, [importer]);
      }
    }
    return importers;
  }
}
