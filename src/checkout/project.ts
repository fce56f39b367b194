// The user's code as the go command sees it, in a scratch copy.

import { realpath } from 'node:fs/promises';
import { devNull } from 'node:os';
import { join, posix, resolve } from 'node:path';
import type { Analysis } from '../analysis/model.js';
import { UserError } from '../support/errors.js';
import type { Supervision } from '../support/progress.js';
import { downloadFor } from './download.js';
import { findLayout, type MainModule } from './layout.js';
import { excerpt, type Outcome } from '../run/process.js';
import { Runner, type RunnerOptions } from '../run/runner.js';
import { Workspace } from './workspace.js';

export interface Package {
  importPath: string;
  /** Relative to the analysed directory, so it may lead upwards. */
  dir: string;
  module: MainModule;
  hasCode: boolean;
  /** Relative to the analysed directory. */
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

export interface ProjectOptions extends RunnerOptions, Supervision {
  confineTo?: string;
}

export class Project {
  readonly packages: Package[] = [];
  /** What limited the run, one sentence each. */
  readonly notes = new Set<string>();
  private readonly imports = new Map<string, string[]>();

  private constructor(
    readonly workspace: Workspace,
    readonly runner: Runner,
    readonly onProgress: NonNullable<Supervision['onProgress']>,
  ) {}

  /** Copies the code, lists its packages, and builds those beneath the analysed directory. */
  static async open(
    analysis: Pick<Analysis, 'dir' | 'modules'>,
    scratch: string,
    options: ProjectOptions,
  ): Promise<Project> {
    const dir = await realpath(analysis.dir);
    const confineTo = options.confineTo === undefined ? undefined : await realpath(options.confineTo);
    const runner = await Runner.open(scratch, options, dir);
    const moduleDirs = analysis.modules.map((module) => resolve(dir, module.dir));
    const layout = findLayout(moduleDirs, confineTo);
    const workspace = await Workspace.create({ dir, layout, scratch, confineTo, signal: options.signal });
    const project = new Project(workspace, runner, options.onProgress ?? (() => undefined));

    for (const module of analysis.modules.filter(({ hasGoMod }) => !hasGoMod)) {
      const text = `module ${JSON.stringify(module.path)}\n\ngo 1.${Math.min(runner.goMinor, GOPATH_LANGUAGE)}\n`;
      await workspace.supply(join(module.dir, 'go.mod'), text);
    }
    if (options.sandbox && options.goEnv?.GOMODCACHE === undefined) {
      for (const note of await downloadFor(layout, workspace, runner)) project.notes.add(note);
    }
    project.onProgress({ stage: 'verify', detail: 'building the code as it is' });
    await workspace.checkOut([]);
    const failures: string[] = [];
    for (const module of layout.modules) failures.push(...(await project.list(module)));
    // Followed here, because go's own lists of all dependencies run to hundreds of megabytes in a large module.
    for (const { dependencies } of project.packages) {
      for (const path of dependencies) project.imports.get(path)?.forEach((next) => dependencies.add(next));
    }
    if (failures[0] !== undefined && project.packages.length === 0) throw doesNotBuild(failures[0]);
    for (const failure of failures) project.notes.add(`A module was left out, because it does not load: ${failure}`);

    const errors = await project.compile(project.packages.filter((entry) => isBeneath(entry) && !entry.broken));
    for (const entry of project.packages) entry.broken ??= errorOf(entry, errors);
    return project;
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
      const outcome = await run(importPaths, this.workspace.inModule(module));
      const tidy = (output: string): string => this.workspace.tidy(output);
      outcomes.push({ ...outcome, stdout: tidy(outcome.stdout), stderr: tidy(outcome.stderr) });
    }
    return outcomes;
  }

  /** Builds the current checkout. Returns the errors by import path; those of no package are under the empty path. */
  async compile(packages: Package[]): Promise<Map<string, string>> {
    const withCode = packages.filter((entry) => entry.hasCode);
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

  /** Adds the module's packages, or returns why it has none. */
  private async list(module: MainModule): Promise<string[]> {
    const args = ['list', '-e', '-deps', `-json=${FIELDS}`, './...'];
    const outcome = await this.runner.go(args, this.workspace.inModule(module));
    if (!outcome.ok)
      return [outcome.stopped ? `go list ${outcome.stopped}` : excerpt(this.workspace.tidy(outcome.stderr))];
    const listed = JSON.parse(`[${outcome.stdout.replaceAll('}\n{', '},{')}]`) as Listed[];
    for (const entry of listed) this.imports.set(entry.ImportPath, entry.Imports ?? []);
    for (const entry of listed) {
      if (!entry.Match || entry.Dir === undefined) continue;
      const dir = this.workspace.nameOf(entry.Dir);
      if (this.packages.some((known) => known.dir === dir)) continue;
      const dependencies = new Set(
        [entry.Imports, entry.TestImports, entry.XTestImports].flatMap((paths) => paths ?? []),
      );
      const error = entry.Error ?? entry.DepsErrors?.[0];
      this.packages.push({
        importPath: entry.ImportPath,
        dir,
        module,
        hasCode: Boolean(entry.GoFiles ?? entry.CgoFiles),
        testFiles: [...(entry.TestGoFiles ?? []), ...(entry.XTestGoFiles ?? [])].map((name) => posix.join(dir, name)),
        dependencies,
        broken: error && excerpt(this.workspace.tidy([error.Pos, error.Err].filter(Boolean).join(': '))),
      });
    }
    return [];
  }
}

export function isBeneath({ dir }: Package): boolean {
  return dir !== '..' && !dir.startsWith('../');
}

function errorOf(entry: Package, errors: Map<string, string>): string | undefined {
  return errors.get(entry.importPath) ?? [...errors].find(([path]) => path === '' || entry.dependencies.has(path))?.[1];
}

export function doesNotBuild(errors: string): UserError {
  const missing = /go\.sum|no required module|cannot find module|lookup disabled|updates to go\.mod/.test(errors);
  const fix = missing ? 'Run go mod tidy, then run gocc again.' : 'Fix these errors, then run gocc again.';
  return new UserError(`The code does not build:\n${errors}`, fix);
}
