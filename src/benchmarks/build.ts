// The test binaries of one version of the code.

import { join, posix } from 'node:path';
import type { FileChange } from '../edit/patch.js';
import type { Stage } from '../support/progress.js';
import { deriveParallel } from './derive.js';
import { excerpt, type Outcome } from '../run/process.js';
import type { Package, Project } from '../checkout/project.js';

export interface Target {
  package: Package;
  /** With the timed loops under RunParallel. */
  derived: boolean;
}

export type Binaries = { paths: string[] } | { error: string };

export interface BuildOptions {
  /** Link each binary this many times, with its functions in different orders, where the linker can. */
  layouts?: number;
  race?: boolean;
  /** The stage that progress shows. */
  stage?: Stage;
}

const FIRST_GO_WITH_RANDOM_LAYOUT = 23;

/** What the builds of one project share. */
const shared = new WeakMap<Project, { binaries: number; rejectedLoops: Set<string> }>();

export class Build {
  private readonly built = new Map<string, Binaries>();
  private readonly state;

  constructor(
    readonly project: Project,
    private readonly changes: FileChange[],
    private readonly options: BuildOptions = {},
  ) {
    this.state = shared.get(project) ?? { binaries: 0, rejectedLoops: new Set<string>() };
    shared.set(project, this.state);
  }

  /** Builds the targets that are not built yet. */
  async prepare(targets: Target[]): Promise<void> {
    let checkedOut = false;
    for (const target of targets.toSorted((a, b) => Number(a.derived) - Number(b.derived))) {
      if (this.built.has(keyOf(target))) continue;
      this.project.onProgress({
        stage: this.options.stage ?? 'measure',
        detail: `building the benchmarks of ${target.package.importPath}`,
      });
      if (!target.derived && !checkedOut) await this.project.workspace.checkOut(this.changes);
      checkedOut = true;
      this.built.set(
        keyOf(target),
        await (target.derived ? this.buildDerived(target.package) : this.link(target.package)),
      );
    }
  }

  binariesOf(target: Target): Binaries {
    const binaries = this.built.get(keyOf(target));
    if (!binaries) throw new Error(`${keyOf(target)} was not prepared`);
    return binaries;
  }

  /** Leaves a loop serial when the compiler rejects its parallel form, and tries again with the others. */
  private async buildDerived(entry: Package): Promise<Binaries> {
    const { workspace } = this.project;
    const files = new Map<string, string>();
    for (const file of entry.testFiles) {
      const changed = this.changes.findLast((change) => change.file === file);
      files.set(file, changed?.after ?? (await workspace.original(file)) ?? '');
    }
    for (;;) {
      const { changes, loops } = await deriveParallel(files, this.state.rejectedLoops);
      if (loops.length === 0) return { paths: [] };
      await workspace.checkOut([...this.changes, ...changes]);
      const binaries = await this.link(entry);
      if ('paths' in binaries) return binaries;
      const places = [...binaries.error.matchAll(/([^\s/]+\.go):(\d+)/g)];
      const faulty = loops.filter(({ file, firstLine, lastLine }) =>
        places.some(
          ([, name, line]) => name === posix.basename(file) && firstLine <= Number(line) && Number(line) <= lastLine,
        ),
      );
      if (faulty.length === 0) return binaries;
      for (const { id, file, firstLine } of faulty) {
        this.state.rejectedLoops.add(id);
        this.project.notes.add(
          `The loop at ${file}:${firstLine} does not compile under RunParallel, so it stays serial.`,
        );
      }
    }
  }

  /** Where a hot loop falls in a cache line can move a small benchmark by 10%, so one layout is not a fair sample. */
  private async link(entry: Package): Promise<Binaries> {
    const { runner, workspace } = this.project;
    const canShuffle = runner.goMinor >= FIRST_GO_WITH_RANDOM_LAYOUT && !runner.toolchain.GOFLAGS.includes('-ldflags');
    const paths: string[] = [];
    for (let seed = 0; seed < (canShuffle ? (this.options.layouts ?? 1) : 1); seed++) {
      const path = join(runner.dirs.bin, `${this.state.binaries++}.test`);
      const flags = [...(this.options.race ? ['-race'] : []), ...linkerFlags(runner.toolchain.GOFLAGS, seed)];
      const args = ['test', '-c', '-vet=off', ...flags, '-o', path, entry.importPath];
      const outcome: Outcome = await runner.go(args, workspace.inModule(entry.module));
      if (!outcome.ok) {
        return { error: outcome.stopped ? `go test ${outcome.stopped}` : excerpt(workspace.tidy(outcome.stderr), 10) };
      }
      paths.push(path);
    }
    return { paths };
  }
}

/** Linking without debug information takes half the time, and profiles do not need it. The user's own flags win. */
function linkerFlags(goFlags: string, seed: number): string[] {
  if (goFlags.includes('-ldflags')) return [];
  return [seed === 0 ? '-ldflags=-w' : `-ldflags=-w -randlayout=${seed}`];
}

function keyOf(target: Target): string {
  return `${target.package.dir}${target.derived ? ' (derived)' : ''}`;
}
