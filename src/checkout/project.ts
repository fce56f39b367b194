// The user's code as the go command sees it, in a scratch copy.

import { realpath } from 'node:fs/promises';
import { devNull } from 'node:os';
import { join, posix, resolve } from 'node:path';
import type { Analysis } from '../analysis/model.js';
import type { FileChange } from '../edit/patch.js';
import { UserError } from '../support/errors.js';
import type { Supervision } from '../support/progress.js';
import { downloadFor } from './download.js';
import { findLayout, type MainModule } from './layout.js';
import { mapInParallel } from '../run/pool.js';
import { excerpt, type Outcome } from '../run/process.js';
import { Runner, type RunnerOptions, type RunOptions } from '../run/runner.js';
import { withScratch } from '../run/scratch.js';
import { ScratchCopy } from './copy.js';
import { StandardLibrary } from './standard-library.js';
import { TestBinaries } from './test-binaries.js';

export interface Package {
  importPath: string;
  /** Relative to the analysed directory, so it may lead upwards. */
  dir: string;
  module: MainModule;
  /** Relative to the analysed directory. Both have only the files that this platform builds. */
  files: string[];
  testFiles: string[];
  /** All that it and its tests import, directly or not. */
  dependencies: Set<string>;
  /** Why it does not build, before any patch. */
  broken?: string;
}

interface Listed {
  ImportPath: string;
  Dir?: string;
  Match?: string[];
  GoFiles?: string[];
  CgoFiles?: string[];
  TestGoFiles?: string[];
  XTestGoFiles?: string[];
  Imports?: string[];
  TestImports?: string[];
  XTestImports?: string[];
  Error?: { Pos?: string; Err: string };
  DepsErrors?: { Pos?: string; Err: string }[];
}

const FIELDS =
  'ImportPath,Dir,Match,GoFiles,CgoFiles,TestGoFiles,XTestGoFiles,Imports,TestImports,XTestImports,Error,DepsErrors';
/** The language version that Go gives to code without a go.mod. */
const GOPATH_LANGUAGE = 21;

type Analysed = Pick<Analysis, 'dir' | 'modules'> & Partial<Pick<Analysis, 'sections' | 'proposals'>>;

export interface ProjectOptions extends RunnerOptions, Supervision {
  confineTo?: string;
  /** Where the scratch directory is made. */
  tempDir?: string;
}

/** Runs `work` on a scratch copy. However it ends, the copy and every process that was started in it are gone. */
export function withProject<T>(
  analysis: Analysed,
  options: ProjectOptions,
  work: (project: Project) => Promise<T>,
): Promise<T> {
  const inScratch = async (scratch: string): Promise<T> => {
    const project = await Project.open(analysis, scratch, options);
    return work(project).finally(() => project.runner.endStrays());
  };
  return withScratch(options.tempDir, inScratch, analysis.dir);
}

export class Project {
  readonly packages: Package[] = [];
  /** What limited the run, one sentence each. */
  readonly notes = new Set<string>();
  readonly binaries = new TestBinaries(this);
  readonly standardLibrary = new StandardLibrary(this);
  private readonly built = new Set<Package>();
  private readonly imports = new Map<string, string[]>();

  private constructor(
    readonly copy: ScratchCopy,
    readonly runner: Runner,
    readonly onProgress: NonNullable<Supervision['onProgress']>,
  ) {}

  /** Copies the code, lists its packages, and builds those that could be patched, or with none such, all. */
  static async open(analysis: Analysed, scratch: string, options: ProjectOptions): Promise<Project> {
    const dir = await realpath(analysis.dir);
    const confineTo = options.confineTo === undefined ? undefined : await realpath(options.confineTo);
    const runner = await Runner.open(scratch, options, dir);
    const moduleDirs = analysis.modules.map((module) => resolve(dir, module.dir));
    const layout = findLayout(moduleDirs, confineTo);
    const copy = await ScratchCopy.create({ ...options, dir, layout, scratch, confineTo });
    const project = new Project(copy, runner, options.onProgress ?? (() => undefined));
    for (const note of copy.notes) project.notes.add(note);

    for (const module of analysis.modules.filter(({ hasGoMod }) => !hasGoMod)) {
      const text = `module ${JSON.stringify(module.path)}\n\ngo 1.${Math.min(runner.goMinor, GOPATH_LANGUAGE)}\n`;
      await copy.supply(join(module.dir, 'go.mod'), text);
    }
    if (options.sandbox && options.goEnv?.GOMODCACHE === undefined) {
      // One download serves all the modules of a go.work.
      const modules = [...new Map(layout.modules.map((module) => [module.workFile ?? module.dir, module])).values()];
      for (const note of await downloadFor({ ...layout, modules }, copy, runner)) project.notes.add(note);
    }
    project.onProgress({ stage: 'verify', detail: 'building the code as it is' });
    await copy.checkOut([]);
    const listings = await mapInParallel(layout.modules, async (module) => ({
      module,
      outcome: await project.list(module),
    }));
    const failures = listings.flatMap(({ module, outcome }) => project.addPackages(module, outcome));
    // Followed here, because go's own lists of all dependencies run to hundreds of megabytes in a large module.
    for (const { dependencies } of project.packages) {
      for (const path of dependencies) project.imports.get(path)?.forEach((next) => dependencies.add(next));
    }
    if (failures[0] !== undefined && project.packages.length === 0) throw doesNotBuild(failures[0]);
    for (const failure of failures) project.notes.add(`A module was left out, because it does not load: ${failure}`);

    const proposed = new Set(analysis.proposals?.flatMap(({ sections }) => sections));
    const files = new Set(analysis.sections?.filter(({ id }) => proposed.has(id)).map(({ file }) => file));
    const homes = new Set([...files].flatMap((file) => project.packageOf(file) ?? []));
    await project.findBroken(homes.size > 0 ? [...homes] : project.packages.filter(isBeneath));
    return project;
  }

  /** Builds the packages as they are, once each, and sets `broken` on all that this shows not to build. */
  async findBroken(packages: Package[]): Promise<void> {
    const unknown = packages.filter((entry) => entry.broken === undefined && !this.built.has(entry));
    if (unknown.length === 0) return;
    await this.copy.checkOut([]);
    const errors = await this.compile(unknown);
    for (const entry of this.packages) entry.broken ??= errorOf(entry, errors);
    for (const entry of unknown) {
      this.built.add(entry);
      entry.broken ??= errors.get('');
    }
  }

  packageOf(file: string): Package | undefined {
    return this.packages.find((entry) => entry.dir === posix.dirname(file));
  }

  /** The packages that hold one of the files, and those whose code or tests depend on them. */
  affectedBy(files: string[]): Package[] {
    const changed = new Set(files.map((file) => this.packageOf(file)));
    const imported = files.flatMap((file) => (file.endsWith('_test.go') ? [] : (this.packageOf(file) ?? [])));
    return this.packages.filter(
      (entry) => changed.has(entry) || imported.some(({ importPath }) => entry.dependencies.has(importPath)),
    );
  }

  /** Runs a go command once in each module, with that module's packages as its last arguments. */
  async inModules(
    packages: Pick<Package, 'importPath' | 'module'>[],
    run: (importPaths: string[], where: { cwd: string; env: Record<string, string> }) => Promise<Outcome>,
  ): Promise<Outcome[]> {
    const outcomes: Outcome[] = [];
    for (const module of new Set(packages.map((entry) => entry.module))) {
      const importPaths = packages.filter((entry) => entry.module === module).map((entry) => entry.importPath);
      const outcome = await run(importPaths, this.copy.inModule(module));
      const tidy = (output: string): string => this.copy.tidy(output);
      outcomes.push({ ...outcome, stdout: tidy(outcome.stdout), stderr: tidy(outcome.stderr) });
    }
    return outcomes;
  }

  /** The import paths of all that the packages and their tests need, in the standard library or outside it. */
  async importedBy(packages: Package[], from: 'standard' | 'other'): Promise<string[]> {
    const args = [
      'list',
      '-e',
      '-deps',
      '-test',
      `-f={{if ${from === 'other' ? 'not ' : ''}.Standard}}{{.ImportPath}}{{end}}`,
    ];
    const outcomes = await this.inModules(packages, (paths, where) => this.runner.go([...args, ...paths], where));
    return [...new Set(outcomes.flatMap(({ stdout }) => stdout.match(/^\S+/gm) ?? []))];
  }

  /** Builds the current checkout. Returns the errors by import path; those of no package are under the empty path. */
  async compile(packages: Package[]): Promise<Map<string, string>> {
    const withCode = packages.filter((entry) => entry.files.length > 0);
    await this.standardLibrary.prepare('build', packages);
    const outcomes = await this.inModules(withCode, (paths, where) =>
      this.runner.go(['build', '-o', devNull, ...paths], where),
    );
    const errors = new Map<string, string>();
    for (const { stderr, stopped } of outcomes.filter((outcome) => !outcome.ok)) {
      const blocks = stopped === undefined ? [...stderr.matchAll(/^# (\S+).*\n((?:[^#].*\n?)*)/gm)] : [];
      for (const [, importPath = '', text = ''] of blocks) errors.set(importPath, excerpt(text));
      if (blocks.length === 0) errors.set('', stopped === undefined ? excerpt(stderr) : `go build ${stopped}`);
    }
    return errors;
  }

  /** Runs a shell command in the analysed directory of a checkout with these changes, and ends all that it started. */
  async runCommand(changes: FileChange[], command: string, options: Omit<RunOptions, 'cwd'> = {}): Promise<Outcome> {
    const { copy, runner } = this;
    await copy.checkOut(changes);
    await runner.lendBuildCache();
    // Go finds a go.work of the checkout by itself, but one that the environment names is the user's unpatched one.
    const workFile = this.packages.find(isBeneath)?.module.workFile;
    const env = { ...(process.env.GOWORK && { GOWORK: workFile ? copy.pathOf(workFile) : 'off' }), ...options.env };
    const outcome = await runner
      .shell(command, { ...options, env, cwd: copy.pathOf('.') })
      .finally(() => runner.endStrays());
    return { ...outcome, stdout: copy.tidy(outcome.stdout), stderr: copy.tidy(outcome.stderr) };
  }

  private list(module: MainModule): Promise<Outcome> {
    return this.runner.go(['list', '-e', '-deps', `-json=${FIELDS}`, './...'], this.copy.inModule(module));
  }

  /** Adds the module's packages, or returns why it has none. */
  private addPackages(module: MainModule, outcome: Outcome): string[] {
    if (!outcome.ok) return [outcome.stopped ? `go list ${outcome.stopped}` : excerpt(this.copy.tidy(outcome.stderr))];
    const listed = JSON.parse(`[${outcome.stdout.replaceAll('}\n{', '},{')}]`) as Listed[];
    for (const entry of listed) this.imports.set(entry.ImportPath, entry.Imports ?? []);
    for (const entry of listed) {
      if (!entry.Match || entry.Dir === undefined) continue;
      const dir = this.copy.nameOf(entry.Dir);
      if (this.packages.some((known) => known.dir === dir)) continue;
      const dependencies = new Set(
        [entry.Imports, entry.TestImports, entry.XTestImports].flatMap((paths) => paths ?? []),
      );
      const error = entry.Error ?? entry.DepsErrors?.[0];
      this.packages.push({
        importPath: entry.ImportPath,
        dir,
        module,
        files: [...(entry.GoFiles ?? []), ...(entry.CgoFiles ?? [])].map((name) => posix.join(dir, name)),
        testFiles: [...(entry.TestGoFiles ?? []), ...(entry.XTestGoFiles ?? [])].map((name) => posix.join(dir, name)),
        dependencies,
        broken: error && excerpt(this.copy.tidy([error.Pos, error.Err].filter(Boolean).join(': '))),
      });
    }
    return [];
  }
}

export function isBeneath({ dir }: Package): boolean {
  return dir !== '..' && !dir.startsWith('../');
}

function errorOf(entry: Package, errors: Map<string, string>): string | undefined {
  return errors.get(entry.importPath) ?? [...errors].find(([path]) => entry.dependencies.has(path))?.[1];
}

export function doesNotBuild(errors: string): UserError {
  const missing = /go\.sum|no required module|cannot find module|lookup disabled|updates to go\.mod/.test(errors);
  const fix = missing ? 'Run go mod tidy, then run gocc again.' : 'Fix these errors, then run gocc again.';
  return new UserError(`The code does not build:\n${errors}`, fix);
}
