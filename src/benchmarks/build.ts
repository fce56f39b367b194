// The benchmark binaries of one version of the code.

import { posix } from 'node:path';
import type { Package, Project } from '../checkout/project.js';
import type { FileChange } from '../edit/patch.js';
import type { LineReader, Outcome } from '../run/process.js';
import { groupBy } from '../support/group-by.js';
import type { Stage } from '../support/progress.js';
import { deriveParallel } from './derive.js';
import { instrument, type Instruments } from './generate/instrument.js';

export interface BuildTarget {
  package: Package;
  /** With the timed loops run in parallel. */
  derived: boolean;
  /** For generated benchmarks. */
  instruments?: Instruments;
}

export type Binaries = { paths: string[] } | { error: string };

export interface BuildOptions {
  race?: boolean;
  /** The stage that progress shows. */
  stage?: Stage;
}

/** The loops whose parallel form the compiler rejects. Every build of a project leaves them serial. */
const rejectedLoops = new WeakMap<Project, Set<string>>();

export class Build {
  /** The least ns/op that each derived benchmark has shown at each core count. */
  readonly bestTimes = new Map<string, number>();
  private readonly built = new Map<string, Binaries>();

  constructor(
    readonly project: Project,
    private readonly changes: FileChange[],
    private readonly options: BuildOptions = {},
  ) {}

  /**
   * Links what is missing. Where a hot loop falls in a cache line can move a small benchmark by 10%, so a close call
   * needs several layouts: binaries with their functions in different orders.
   */
  async prepare(targets: BuildTarget[], layouts = 1): Promise<void> {
    const count = this.project.binaries.canShuffle ? layouts : 1;
    for (const [key, [target]] of groupBy(targets, keyOf)) {
      const built = this.built.get(key);
      if (!target || (built && ('error' in built || built.paths.length === 0 || built.paths.length >= count))) continue;
      this.project.onProgress({
        stage: this.options.stage ?? 'measure',
        detail: `building the benchmarks of ${target.package.importPath}`,
      });
      this.built.set(key, await this.build(target, count));
    }
  }

  /** A derived target with no loop to derive has no paths. */
  binariesOf(target: BuildTarget): Binaries {
    const binaries = this.built.get(keyOf(target));
    if (!binaries) throw new Error(`${keyOf(target)} was not prepared`);
    return binaries;
  }

  /** Runs one of the target's binaries in its package's directory. */
  launch(
    target: BuildTarget,
    args: string[],
    options: { cpus: number; limitSeconds: number; layout?: number; env?: Record<string, string>; reader?: LineReader },
  ): Promise<Outcome> {
    const { runner, copy } = this.project;
    const binaries = this.binariesOf(target);
    const path = 'paths' in binaries ? binaries.paths[(options.layout ?? 0) % binaries.paths.length] : undefined;
    if (path === undefined) throw new Error(`${keyOf(target)} has no binary`);
    const env = {
      // A b.Loop benchmark is measured before -test.cpu takes effect.
      GOMAXPROCS: String(options.cpus),
      GORACE: 'halt_on_error=1 atexit_sleep_ms=0',
      GOCC_ELISION: 'on',
      GOCC_COUNTERS: 'off',
      ...options.env,
    };
    const { limitSeconds: seconds, reader } = options;
    return runner.binary(path, args, { cwd: copy.pathOf(target.package.dir), env, seconds, reader });
  }

  private async build(target: BuildTarget, layouts: number): Promise<Binaries> {
    if (target.derived) return this.buildDerived(target.package, layouts);
    const added =
      target.instruments && (await instrument(this.project, target.instruments, (file) => this.textOf(file)));
    return this.link(target.package, added ?? [], layouts);
  }

  private async textOf(file: string): Promise<string> {
    const changed = this.changes.findLast((change) => change.file === file);
    return changed?.after ?? (await this.project.copy.original(file)) ?? '';
  }

  /** Leaves a loop serial when the compiler rejects its parallel form, and tries again with the others. */
  private async buildDerived(entry: Package, layouts: number): Promise<Binaries> {
    const rejected = rejectedLoops.get(this.project) ?? new Set<string>();
    rejectedLoops.set(this.project, rejected);
    const files = new Map<string, string>();
    for (const file of entry.testFiles) files.set(file, await this.textOf(file));
    for (;;) {
      const { changes, loops } = await deriveParallel(files, rejected);
      if (loops.length === 0) return { paths: [] };
      const binaries = await this.link(entry, changes, layouts);
      if ('paths' in binaries) return binaries;
      const places = [...binaries.error.matchAll(/([^\s/]+\.go):(\d+)/g)];
      const faulty = loops.filter(({ file, firstLine, lastLine }) =>
        places.some(
          ([, name, line]) => name === posix.basename(file) && firstLine <= Number(line) && Number(line) <= lastLine,
        ),
      );
      if (faulty.length === 0) return binaries;
      for (const { id, file, firstLine } of faulty) {
        rejected.add(id);
        this.project.notes.add(
          `The loop at ${file}:${firstLine} does not compile in parallel form, so it stays serial.`,
        );
      }
    }
  }

  private async link(entry: Package, instruments: FileChange[], layouts: number): Promise<Binaries> {
    const specs = Array.from({ length: layouts }, (_, layout) => ({ package: entry, race: this.options.race, layout }));
    const linked = await this.project.binaries.link([...this.changes, ...instruments], specs);
    const failed = linked.find((binary) => 'error' in binary);
    return failed ?? { paths: linked.flatMap((binary) => ('path' in binary ? binary.path : [])) };
  }
}

function keyOf({ package: entry, derived, instruments }: BuildTarget): string {
  // One job wraps one set of functions in each module.
  const wrapped = instruments && ` (${instruments.tracing ? 'tracing' : 'timing'} ${instruments.entryPoints[0]?.file})`;
  return entry.dir + (wrapped ?? (derived ? ' (derived)' : ''));
}
