// Links test binaries. Each is linked once, whether tests or benchmarks ask for it first.

import { createHash } from 'node:crypto';
import { join } from 'node:path';
import type { FileChange } from '../edit/patch.js';
import { mapInParallel } from '../run/pool.js';
import { excerpt } from '../run/process.js';
import { goFlag } from '../run/toolchain.js';
import { groupBy } from '../support/group-by.js';
import type { Package, Project } from './project.js';

export interface BinarySpec {
  package: Package;
  race?: boolean;
  /** 0 is the linker's own order of functions, and every other number a random one. */
  layout?: number;
}

export type Linked = { path: string } | { error: string };

const FIRST_GO_WITH_RANDOM_LAYOUT = 23;

export class TestBinaries {
  private readonly linked = new Map<string, Linked>();
  private readonly packages = new Set<Package>();
  private count = 0;

  constructor(private readonly project: Project) {}

  /** Whether layouts other than 0 can be had. The user's own linker flags win over gocc's. */
  get canShuffle(): boolean {
    return this.project.runner.goMinor >= FIRST_GO_WITH_RANDOM_LAYOUT && !this.hasLinkerFlags;
  }

  hasLinked(entry: Package): boolean {
    return this.packages.has(entry);
  }

  /** One answer for each spec. If any is not linked yet, the changes are checked out. */
  async link(changes: FileChange[], specs: BinarySpec[]): Promise<Linked[]> {
    const variant = createHash('sha256')
      .update(JSON.stringify(changes.map(({ file, after }) => [file, after])))
      .digest('hex');
    const keyOf = ({ package: entry, race = false, layout = 0 }: BinarySpec): string =>
      `${variant} ${entry.dir} ${race} ${layout}`;
    const missing = [...new Map(specs.map((spec) => [keyOf(spec), spec]))].filter(([key]) => !this.linked.has(key));
    if (missing.length > 0) {
      await this.project.copy.checkOut(changes);
      for (const [use, group] of groupBy(missing, ([, { race }]) => (race ? 'race' : 'build'))) {
        await this.project.standardLibrary.prepare(
          use,
          group.map(([, spec]) => spec.package),
        );
      }
      const link = async ([key, spec]: [string, BinarySpec]): Promise<void> => {
        this.packages.add(spec.package);
        this.linked.set(key, await this.linkOne(spec));
      };
      // The first goes alone, or each would compile the packages that they share, unless only the layout is new.
      const alone = missing[0]?.[1].layout ? 0 : 1;
      await mapInParallel(missing.slice(0, alone), link);
      await mapInParallel(missing.slice(alone), link);
    }
    return specs.flatMap((spec) => this.linked.get(keyOf(spec)) ?? []);
  }

  private get hasLinkerFlags(): boolean {
    return goFlag(this.project.runner.toolchain, 'ldflags') !== undefined;
  }

  private async linkOne({ package: entry, race, layout = 0 }: BinarySpec): Promise<Linked> {
    const { runner, copy } = this.project;
    const path = join(runner.dirs.bin, `${this.count++}.test`);
    // Linking without debug information takes half the time, and profiles do not need it.
    const linkerFlags = this.hasLinkerFlags ? [] : [`-ldflags=-w${layout === 0 ? '' : ` -randlayout=${layout}`}`];
    const args = ['test', '-c', '-vet=off', ...(race ? ['-race'] : []), ...linkerFlags, '-o', path, entry.importPath];
    const { ok, stopped, stderr } = await runner.go(args, copy.inModule(entry.module));
    if (ok) return { path };
    return { error: stopped === undefined ? excerpt(copy.tidy(stderr), 10) : `go test ${stopped}` };
  }
}
