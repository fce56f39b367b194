// Where the packages that a module imports are on disk, by the go command's rules but without running it.

import { dirname, join, resolve } from 'node:path';
import compareVersions from 'semver/functions/compare.js';
import validVersion from 'semver/functions/valid.js';
import { needsGo, parseModFile, type Replacement, type Requirement } from '../mod-file.js';
import { moduleAt, workspaceAround, type FoundModule } from '../modules.js';
import { ancestorsOf, readIfPresent, realPathOf, statOf, staysWithin } from './disk.js';
import { isWellFormed, pathInModule } from './import-path.js';
import { gopathSourceAround } from './infer-module.js';
import type { Toolchain } from './toolchain.js';

/** The module cache writes each capital as `!` and its small letter. */
const escape = (text: string): string => text.replace(/[A-Z]/g, (letter) => `!${letter.toLowerCase()}`);

function isNewer(version: string, than: string | undefined): boolean {
  if (than === undefined) return true;
  return validVersion(version) && validVersion(than) ? compareVersions(version, than) > 0 : false;
}

export class BuildList {
  /** The module itself, or all those of its workspace. */
  readonly mainModules: FoundModule[];
  private readonly replacements: (Replacement & { base: string })[];
  private readonly vendor: string | undefined;
  private readonly isInWorkspace: boolean;
  private versions: Map<string, string> | undefined;

  constructor(
    readonly module: FoundModule,
    private readonly toolchain: Toolchain,
    private readonly limit: string | undefined,
  ) {
    const around = workspaceAround(module.dir, { confineTo: limit, gowork: toolchain.gowork });
    const workspace = around?.moduleDirs.includes(module.dir) ? around : undefined;
    this.mainModules = workspace ? workspace.moduleDirs.flatMap((dir) => moduleAt(dir, limit) ?? []) : [module];
    this.isInWorkspace = workspace !== undefined;
    this.replacements = [...(workspace ? [workspace] : []), ...this.mainModules].flatMap(({ dir, modFile }) => {
      const exactFirst = modFile.replaces.toSorted((a, b) => Number(!a.version) - Number(!b.version));
      return exactFirst.map((replacement) => ({ ...replacement, base: dir }));
    });
    const root = workspace ?? module;
    const vendor = join(root.dir, 'vendor');
    const isWanted = toolchain.modFlag ? toolchain.modFlag === 'vendor' : needsGo(root.modFile, 14);
    this.vendor = isWanted && statOf(vendor)?.isDirectory() ? vendor : undefined;
  }

  /** The directories that may hold the package, best first. */
  *candidates(importPath: string, importerDir: string): Generator<string, void> {
    const own = this.mainModules.toSorted((a, b) => b.path.length - a.path.length);
    for (const { path, dir } of own) yield* this.local(dir, pathInModule(path, importPath));
    if (!this.module.hasGoMod) return yield* this.gopathCandidates(importPath, importerDir);
    if (this.vendor) yield* this.local(this.vendor, importPath);
    for (const requirement of this.providersOf(importPath)) {
      const { dir, isCached } = this.locate(requirement);
      const rest = pathInModule(requirement.path, importPath) ?? '';
      if (dir) yield* isCached ? [join(dir, rest)] : this.local(dir, rest);
    }
  }

  /** The command that brings a missing dependency, and the directory to run it in. */
  commandToFetch(): [command: string, dir: string] {
    if (!this.vendor) return ['go mod download', this.module.dir];
    return [this.isInWorkspace ? 'go work vendor' : 'go mod vendor', dirname(this.vendor)];
  }

  /** The required modules whose paths lead to the package, longest first. */
  providersOf(importPath: string): Requirement[] {
    const versions = (this.versions ??= this.selectVersions());
    const parts = importPath.split('/');
    return parts.flatMap((_, dropped) => {
      const path = parts.slice(0, parts.length - dropped).join('/');
      const version = versions.get(path);
      return version === undefined ? [] : [{ path, version }];
    });
  }

  /** A directory of the user's that is not in a nested module and does not lead out of the limit. */
  private *local(root: string, rest: string | undefined): Generator<string> {
    if (rest === undefined) return;
    const dir = join(root, rest);
    const isNested =
      root !== this.vendor && [...ancestorsOf(dir, root)].slice(0, -1).some((at) => statOf(join(at, 'go.mod')));
    if (!isNested && staysWithin(this.limit, dir)) yield dir;
  }

  private *gopathCandidates(importPath: string, importerDir: string): Generator<string, void> {
    const source = gopathSourceAround(this.module.dir, this.toolchain.gopath, this.limit);
    for (const dir of ancestorsOf(importerDir, source ?? this.module.dir)) {
      const vendored = join(dir, 'vendor', importPath);
      if (staysWithin(this.limit, vendored)) yield vendored;
    }
    const sources = [...(source ? [source] : []), ...this.toolchain.gopath.map((entry) => join(entry, 'src'))];
    yield* sources.map((root) => join(root, importPath)).filter((dir) => staysWithin(this.limit, dir));
  }

  private locate(requirement: Requirement): { dir?: string; modPath?: string; isCached: boolean } {
    const replacement = this.replacements.find(
      ({ path, version }) => path === requirement.path && (!version || version === requirement.version),
    );
    const { path, version } = replacement?.target ?? requirement;
    if (version === undefined) {
      const dir = realPathOf(resolve(replacement?.base ?? '', path));
      return { dir, modPath: dir && join(dir, 'go.mod'), isCached: false };
    }
    const { moduleCache } = this.toolchain;
    if (!moduleCache || !isWellFormed(`${path}@${version}`)) return { isCached: true };
    const modPath = join(moduleCache, 'cache', 'download', escape(path), '@v', `${escape(version)}.mod`);
    return { dir: join(moduleCache, escape(`${path}@${version}`)), modPath, isCached: true };
  }

  /** Minimal version selection. From Go 1.17 on, a single module's go.mod already lists the result. */
  private selectVersions(): Map<string, string> {
    const versions = new Map<string, string>();
    const isListed = this.mainModules.length === 1 && needsGo(this.module.modFile, 17);
    const queue = this.mainModules.flatMap(({ modFile }) =>
      modFile.requires.map((requirement) => ({ requirement, follow: !isListed, pruned: needsGo(modFile, 17) })),
    );
    const seen = new Set<string>();
    for (const { requirement, follow, pruned } of queue) {
      const { path, version } = requirement;
      if (isNewer(version, versions.get(path))) versions.set(path, version);
      const key = `${path}@${version} ${pruned}`;
      if (!follow || seen.has(key)) continue;
      seen.add(key);
      const { modPath, isCached } = this.locate(requirement);
      const modFile = parseModFile((modPath && readIfPresent(modPath, isCached ? undefined : this.limit)) ?? '');
      const stops = pruned && needsGo(modFile, 17);
      for (const next of modFile.requires) queue.push({ requirement: next, follow: !stops, pruned: stops });
    }
    for (const { path } of this.replacements) if (!versions.has(path)) versions.set(path, 'v0.0.0');
    return versions;
  }
}
