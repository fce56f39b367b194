// Which analysed package a profile's package is, also after it was moved or its module was renamed.

import { posix } from 'node:path';
import { ensure } from '../analysis/code/collections.js';
import type { Analysis, PackageSummary } from '../analysis/model.js';
import { looksStandard, pathInModule } from '../go/project/import-path.js';
import { groupBy } from '../support/group-by.js';
import type { Frame } from './pprof.js';
import type { Sources } from './sources.js';
import { namesIn, parseSymbol } from './symbols.js';

/** Symbols of programs carry no import path. */
const PROGRAM_PACKAGES = new Set(['main', 'command-line-arguments']);
const DEPENDENCY_FILE = /@v\d|(^|\/)vendor\//;
/** Of a package's functions in the profile, this share has to be in the same files of another to be taken for it. */
const LEAST_AGREEMENT = 0.6;

export class PackageMatcher {
  private readonly byPath: Map<string, PackageSummary>;
  private readonly framesByPackage: Map<string, Frame[]>;
  private readonly renamed = new Map<string, { to?: PackageSummary }>();
  private byFileName?: Map<string, { pkg: PackageSummary }[]>;

  constructor(
    private readonly analysis: Analysis,
    private readonly sources: Sources,
    frames: Iterable<Frame>,
  ) {
    this.byPath = new Map(analysis.packages.map((pkg) => [pkg.importPath, pkg]));
    this.framesByPackage = groupBy(frames, (frame) => parseSymbol(frame.function).package);
  }

  /** `isRenamed`: it has another import path today. */
  named(path: string, frame: Frame): { pkg: PackageSummary; isRenamed: boolean } | undefined {
    const known = this.byPath.get(path);
    if (known) return { pkg: known, isRenamed: false };
    if (PROGRAM_PACKAGES.has(path)) {
      const programs = this.withFile(frame).filter(({ name }) => path !== 'main' || name === 'main');
      const pkg = this.byFilePath(frame, programs) ?? this.closestTo(path);
      return pkg && { pkg, isRenamed: false };
    }
    const pkg = this.closestTo(path);
    const hasGuessedPath = this.analysis.modules.some((module) => module.path === pkg?.module && !module.hasGoMod);
    return pkg && { pkg, isRenamed: !hasGuessedPath };
  }

  /** The package whose directory the frame's file path ends in. Paths differ between machines and with -trimpath. */
  byFilePath(frame: Frame, among: PackageSummary[] = this.withFile(frame)): PackageSummary | undefined {
    const dir = `/${posix.dirname(frame.file)}`;
    const fits = (pkg: PackageSummary): boolean =>
      dir.endsWith(`/${pkg.importPath}`) ||
      (!DEPENDENCY_FILE.test(frame.file) && (pkg.dir === '.' || dir.endsWith(`/${pkg.dir}`)));
    return among.filter(fits).sort((a, b) => b.dir.length - a.dir.length)[0];
  }

  /** Whether the path would be one of the analysed packages, if it still existed. */
  isGone(path: string, frame: Frame): boolean {
    if (DEPENDENCY_FILE.test(frame.file) || path.endsWith('/internal/optilib') || path.endsWith('_test')) return false;
    return this.analysis.modules.some(
      (module) => !module.dir.startsWith('..') && pathInModule(module.path, path) !== undefined,
    );
  }

  private withFile(frame: Frame): PackageSummary[] {
    this.byFileName ??= groupBy(
      this.analysis.packages.flatMap((pkg) => this.sources.fileNamesOf(pkg).map((name) => ({ name, pkg }))),
      ({ name }) => name,
    );
    return (this.byFileName.get(posix.basename(frame.file)) ?? []).map(({ pkg }) => pkg);
  }

  private closestTo(path: string): PackageSummary | undefined {
    return ensure(this.renamed, path, () => ({ to: this.search(path) })).to;
  }

  private search(path: string): PackageSummary | undefined {
    const frames = (this.framesByPackage.get(path) ?? []).filter((frame) => !parseSymbol(frame.function).isClosure);
    if (frames.some(({ file }) => DEPENDENCY_FILE.test(file) || isStandardFile(path, file))) return undefined;
    const functions = [...new Map(frames.map((frame) => [frame.function, frame])).values()];
    const isProgram = PROGRAM_PACKAGES.has(path);
    const candidates = new Set(functions.flatMap((frame) => this.withFile(frame)));
    const scored = [...candidates]
      .filter((pkg) => !this.framesByPackage.has(pkg.importPath) && !pkg.name.endsWith('_test'))
      .filter((pkg) => (pkg.name === 'main') === isProgram)
      .map((pkg) => ({ pkg, found: functions.filter((frame) => this.declares(pkg, frame)).length }))
      .sort((a, b) => b.found - a.found);
    const [best, second] = scored;
    if (!best || best.found === second?.found || best.found < LEAST_AGREEMENT * functions.length) return undefined;
    const isNamedAlike = [best.pkg.name, posix.basename(best.pkg.dir)].includes(posix.basename(path));
    return isNamedAlike || best.found > 1 ? best.pkg : undefined;
  }

  private declares(pkg: PackageSummary, frame: Frame): boolean {
    const names = namesIn(parseSymbol(frame.function));
    return this.sources
      .declaredIn(pkg)
      .some(
        ({ name, receiver, source }) =>
          name === names.at(-1) &&
          receiver === names.at(-2) &&
          posix.basename(source.path) === posix.basename(frame.file),
      );
  }
}

function isStandardFile(path: string, file: string): boolean {
  const dir = posix.dirname(file);
  return looksStandard(path) && (dir === path || dir.endsWith(`/src/${path}`));
}
