// The sandbox starts from an empty build cache, so that no repository can leave anything for another. Compiling the
// standard library again would take most of a run. So the packages that a build needs are compiled apart, where no
// repository's files are visible, into a cache that runs share and can only read.

import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Package, Project } from './project.js';

type Use = 'build' | 'race' | 'vet';

const COMMANDS: Record<Use, string[]> = {
  build: ['build', '.', 'testing/internal/testdeps'],
  race: ['build', '-race', '.', 'testing/internal/testdeps', 'runtime/race'],
  vet: ['vet', '.'],
};
/** What tests, optilib and gocc's own instruments import. */
const ALWAYS = ['testing', 'reflect', 'sync/atomic', 'hash/fnv', 'encoding/json'];

export class StandardLibrary {
  private readonly covered: Record<Use, Set<Package> | undefined> = {
    build: undefined,
    race: undefined,
    vet: undefined,
  };

  constructor(private readonly project: Project) {}

  /** Makes the standard packages that these packages and their tests import ready for that use. */
  async prepare(use: Use, packages: Package[]): Promise<void> {
    const { runner } = this.project;
    const covered = this.covered[use];
    const missing = packages.filter((entry) => !covered?.has(entry));
    if (!runner.hasSharedCache || (covered && missing.length === 0)) return;
    this.covered[use] = new Set([...(covered ?? []), ...missing]);

    const imports = new Set([...ALWAYS, ...(await this.publicImportsOf(missing))]);
    const dir = await mkdtemp(join(dirname(runner.dirs.tree), 'standard-'));
    await mkdir(join(dir, 'module'));
    await writeFile(join(dir, 'module', 'go.mod'), 'module standard\n\ngo 1.19\n');
    const lines = [...imports].map((path) => `import _ "${path}"\n`);
    await writeFile(join(dir, 'module', 'imports.go'), `package standard\n${lines.join('')}`);
    await runner.fillSharedCache(COMMANDS[use], dir);
  }

  private async publicImportsOf(packages: Package[]): Promise<string[]> {
    const { runner } = this.project;
    return (await this.project.importedBy(packages, 'standard'))
      .filter((path) => /^[a-z][a-z0-9/]*$/.test(path) && !/(^|\/)(internal|vendor)(\/|$)|^runtime\/race/.test(path))
      .filter((path) => existsSync(join(runner.toolchain.GOROOT, 'src', path)));
  }
}
