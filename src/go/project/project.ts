// The packages of one load: the user's own, and their imports as they are asked for.

import { dirname, join, resolve } from 'node:path';
import { moduleAround, moduleAt, requirePath, type FoundModule } from '../modules.js';
import { BuildList } from './build-list.js';
import { Constraints } from './constraints.js';
import { goDirectoriesIn } from './directories.js';
import { Directory } from './directory.js';
import { isWithin, pathBelow, realPathOf, staysWithin } from './disk.js';
import { isWellFormed, looksStandard } from './import-path.js';
import { LoadNotes } from './notes.js';
import type { LoadedPackage } from './package.js';
import type { Toolchain } from './toolchain.js';

export class Project {
  readonly notes: string[];
  private readonly log: LoadNotes;
  private readonly constraints: Constraints;
  private readonly directories = new Map<string, Directory>();
  private readonly modulesByDir = new Map<string, FoundModule>();
  private readonly buildLists = new Map<FoundModule, BuildList>();
  private readonly resolved = new Map<BuildList, Map<string, LoadedPackage | undefined>>();
  private readonly standardRoot: string;
  /** The directories beneath `dir` that hold Go files. */
  readonly goDirs: string[];
  /** Those of modules with a broken go.mod. They are never patched, but what they import counts in the proofs. */
  readonly skippedDirs: string[];
  /** The roots of the user's own code: the modules that have one of `goDirs`, and the others of their workspaces. */
  readonly roots: string[];

  constructor(
    readonly dir: string,
    private readonly toolchain: Toolchain,
    readonly limit: string | undefined,
  ) {
    this.constraints = new Constraints(toolchain);
    this.log = new LoadNotes(limit ?? process.cwd());
    this.notes = this.log.messages;
    const found = goDirectoriesIn(dir, limit);
    this.goDirs = found.filter((goDir) => !this.moduleOf(goDir).isBroken);
    this.skippedDirs = found.filter((goDir) => this.moduleOf(goDir).isBroken);
    const all = [...new Set(found.map((goDir) => this.moduleOf(goDir)))];
    const modules = all.filter((module) => !module.isBroken);
    if (modules.length === 0) all.forEach(requirePath);
    for (const module of all) this.log.checkModule(module);
    this.roots = [
      ...new Set(modules.flatMap((module) => this.buildListOf(module).mainModules.map((main) => main.dir))),
    ];
    const installed = join(toolchain.goroot, 'src');
    this.standardRoot =
      modules.find((module) => module.hasGoMod && module.path === 'std')?.dir ?? realPathOf(installed) ?? installed;
  }

  ownDirectory(dir: string): Directory {
    const known = this.directories.get(dir);
    if (known) return known;
    const module = this.moduleOf(dir);
    const isStandard = module.dir === this.standardRoot;
    const importPath = [isStandard ? '' : module.path, pathBelow(module.dir, dir)].filter(Boolean).join('/');
    return this.read(dir, importPath, this.buildListOf(module), module);
  }

  /** Undefined for `C`, and, with a note, for a package that cannot be found. */
  import(path: string, from: LoadedPackage): LoadedPackage | undefined {
    if (path === 'C') return undefined;
    const { buildList } = from.place;
    let resolved = this.resolved.get(buildList);
    if (!resolved) this.resolved.set(buildList, (resolved = new Map<string, LoadedPackage | undefined>()));
    const isRelative = /^\.\.?(\/|$)/.test(path);
    const key =
      isRelative || from.module?.hasGoMod === false ? `${from.dir}\0${path}` : from.isStandard ? `\0${path}` : path;
    if (resolved.has(key)) return resolved.get(key);
    let found: LoadedPackage | undefined;
    for (const candidate of isRelative ? this.relativeCandidates(path, from) : this.candidates(path, from)) {
      const dir = realPathOf(candidate);
      if (dir) found = (this.isOwn(dir) ? this.ownDirectory(dir) : this.read(dir, path, buildList)).importable;
      if (found) break;
    }
    resolved.set(key, found);
    if (!found) this.noteMissing(path, from);
    return found;
  }

  private relativeCandidates(path: string, from: LoadedPackage): string[] {
    return [resolve(from.dir, path)].filter((dir) => staysWithin(this.limit, dir));
  }

  private *candidates(path: string, from: LoadedPackage): Generator<string> {
    if (!isWellFormed(path)) return;
    if (looksStandard(path)) yield join(this.standardRoot, path);
    else if (from.isStandard) yield join(this.standardRoot, 'vendor', path);
    yield* from.place.buildList.candidates(path, from.dir);
  }

  private isOwn(dir: string): boolean {
    const root = [this.dir, ...this.roots].find((candidate) => isWithin(candidate, dir));
    if (root === undefined || pathBelow(root, dir).split('/').includes('vendor')) return false;
    // A project may keep its module cache or its toolchain in its own tree.
    return ![this.toolchain.moduleCache, this.standardRoot].some(
      (foreign) => foreign && isWithin(foreign, dir) && !isWithin(foreign, root),
    );
  }

  private read(dir: string, importPath: string, buildList: BuildList, module?: FoundModule): Directory {
    let directory = this.directories.get(dir);
    if (directory) return directory;
    const isStandard = isWithin(this.standardRoot, dir) && !isWithin(join(this.standardRoot, 'cmd'), dir);
    const place = { dir, importPath, buildList, module, isStandard, note: (message: string) => this.log.add(message) };
    const limit = this.limit !== undefined && isWithin(this.limit, dir) ? this.limit : undefined;
    this.directories.set(
      dir,
      (directory = new Directory(place, !module || !isWithin(this.dir, dir), this.constraints, limit)),
    );
    return directory;
  }

  private moduleOf(dir: string): FoundModule {
    let module = this.modulesByDir.get(dir);
    if (module) return module;
    const here = moduleAt(dir, this.limit);
    if (here) module = here;
    else if (dir !== this.dir && this.isInKnownTree(dirname(dir))) module = this.moduleOf(dirname(dir));
    else {
      const around = moduleAround(dir, { confineTo: this.limit, gopath: this.toolchain.gopath });
      module = this.modulesByDir.get(around.dir) ?? around;
    }
    this.modulesByDir.set(dir, module).set(module.dir, module);
    return module;
  }

  private isInKnownTree(dir: string): boolean {
    return (
      isWithin(this.dir, dir) ||
      [...this.buildLists.values()].some((list) => list.mainModules.some((main) => isWithin(main.dir, dir)))
    );
  }

  private buildListOf(module: FoundModule): BuildList {
    let buildList = this.buildLists.get(module);
    if (!buildList) this.buildLists.set(module, (buildList = new BuildList(module, this.toolchain, this.limit)));
    return buildList;
  }

  private noteMissing(path: string, from: LoadedPackage): void {
    if (from.isStandard) return;
    const { buildList } = from.place;
    const [provider] = buildList.providersOf(path);
    if (provider) this.log.addMissing('dependency', provider.path, ...buildList.commandToFetch());
    else this.log.addMissing('package', path, 'go mod tidy', buildList.module.dir);
  }
}
