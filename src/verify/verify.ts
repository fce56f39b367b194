// Builds, vets and tests a patch, and holds against it only what the unpatched code does not do too.

import { posix } from 'node:path';
import { doesNotBuild, type Package, type Project } from '../checkout/project.js';
import { raceDetectorWorks } from '../checkout/race.js';
import type { FileChange } from '../edit/patch.js';
import type { Check, CheckName } from '../run/model.js';
import { added, listed, type Problem, vetProblems } from './problems.js';
import { scopeOf } from './scope.js';
import { TestComparison } from './test-comparison.js';

export function passed(checks: Check[]): boolean {
  return checks.every((check) => check.status !== 'failed');
}

export interface VerifierOptions {
  /** An unpatched test hangs when nothing begins or ends for this long. By default a fifth of the time limit. */
  stallSeconds?: number;
}

export class Verifier {
  /** What vet says of the unpatched code. Each package is vetted once, however many patches are tried. */
  private readonly vetted = { packages: new Set<Package>(), problems: [] as Problem[] };
  private readonly tests: Record<'test' | 'race', TestComparison>;

  constructor(
    private readonly project: Project,
    { stallSeconds = project.runner.limits.seconds / 5 }: VerifierOptions = {},
  ) {
    const hanging = new Map<Package, Set<string>>();
    this.tests = {
      test: new TestComparison(project, { race: false, stallSeconds, hanging }),
      race: new TestComparison(project, { race: true, stallSeconds, hanging }),
    };
  }

  /** Stops at the first check that fails. */
  async verify(changes: FileChange[]): Promise<Check[]> {
    this.project.onProgress({ stage: 'verify', detail: 'building the dependents as they are' });
    const { affected, leftOut } = await scopeOf(this.project, changes);
    await this.project.findBroken(affected);
    const packages = affected.filter((entry) => entry.broken === undefined);
    const checks: Check[] = [];
    for (const name of ['build', 'vet', 'test', 'race'] as const) {
      const blank: Check = { name, status: 'skipped', packages: 0, newFailures: [], oldFailures: [], flaky: [] };
      if (!passed(checks)) {
        checks.push({ ...blank, note: 'An earlier check failed.' });
      } else if (name === 'race' && !(await raceDetectorWorks(this.project))) {
        checks.push({ ...blank, note: 'The race detector does not work here. It needs cgo and a C compiler.' });
      } else {
        this.project.onProgress({ stage: 'verify', detail: name });
        checks.push(
          withStatus({ ...blank, packages: packages.length, ...(await this.check(name, packages, changes)) }),
        );
      }
    }
    const broken = affected.filter((entry) => entry.broken !== undefined);
    checks[0]?.oldFailures.push(...broken.map((entry) => `${entry.importPath}: ${entry.broken?.split('\n')[0]}`));
    const [build] = checks;
    if (build && leftOut.length > 0) {
      const paths = listed(leftOut.map(({ importPath }) => importPath));
      build.notRun = [`${paths}, because they are in other modules, with many dependencies of their own`];
    }
    return checks;
  }

  private async check(name: CheckName, packages: Package[], changes: FileChange[]): Promise<Partial<Check>> {
    if (name === 'build') return this.build(packages, changes);
    if (name === 'vet') return this.vet(packages, changes);
    const withTests = packages.filter((entry) => entry.testFiles.length > 0);
    if (name === 'test') await this.requireOwnTests(withTests, changes);
    return this.tests[name].compare(withTests, changes);
  }

  private async build(packages: Package[], changes: FileChange[]): Promise<Partial<Check>> {
    const errorsWith = async (variant: FileChange[]): Promise<Problem[]> => {
      await this.project.copy.checkOut(variant);
      return [...(await this.project.compile(packages))].map(([key, text]) => ({
        key,
        text: text.replace(/\n.*/s, ''),
      }));
    };
    const after = await errorsWith(changes);
    return compared(after.length === 0 ? [] : await errorsWith([]), after);
  }

  private async vet(packages: Package[], changes: FileChange[]): Promise<Partial<Check>> {
    const { project, vetted } = this;
    const problemsOf = async (variant: FileChange[], covered: Package[]): Promise<Problem[]> => {
      await project.copy.checkOut(variant);
      await project.standardLibrary.prepare('vet', packages);
      const outcomes = await project.inModules(covered, (paths, where) => project.runner.go(['vet', ...paths], where));
      return outcomes.flatMap(vetProblems);
    };
    const after = await problemsOf(changes, [...packages, ...this.newPackages(changes)]);
    const missing = packages.filter((entry) => !vetted.packages.has(entry));
    if (after.length > 0 && missing.length > 0) {
      vetted.problems.push(...(await problemsOf([], missing)));
      missing.forEach((entry) => vetted.packages.add(entry));
    }
    return compared(vetted.problems, after);
  }

  /** If the tests of a patched package do not even build, every patch would pass. */
  private async requireOwnTests(packages: Package[], changes: FileChange[]): Promise<void> {
    const patched = packages.filter((entry) => changes.some(({ file }) => this.project.packageOf(file) === entry));
    const specs = patched.map((entry) => ({ package: entry }));
    for (const linked of await this.project.binaries.link([], specs)) {
      if ('error' in linked) throw doesNotBuild(linked.error);
    }
  }

  /** The runtime, which the user's own `go vet ./...` will meet. */
  private newPackages(changes: FileChange[]): Package[] {
    const files = changes.filter(({ file, after }) => after !== undefined && !this.project.packageOf(file));
    const dirs = new Set(files.filter(({ file }) => file.endsWith('.go')).map(({ file }) => posix.dirname(file)));
    const { copy, packages } = this.project;
    return [...dirs].flatMap((dir) => {
      const path = copy.pathOf(dir);
      const around = packages.filter(({ module }) => path.startsWith(copy.pathOf(module.dir) + posix.sep));
      const [innermost] = around.sort((a, b) => b.module.dir.length - a.module.dir.length);
      return innermost ? { ...innermost, importPath: path, dir } : [];
    });
  }
}

function compared(before: Problem[], after: Problem[]): Partial<Check> {
  const fresh = added(before, after);
  const old = after.filter((problem) => !fresh.includes(problem));
  return { newFailures: fresh.map(({ text }) => text), oldFailures: old.map(({ text }) => text) };
}

function withStatus(check: Check): Check {
  if (check.newFailures.length > 0) return { ...check, status: 'failed' };
  if (check.testsPassed !== 0) return { ...check, status: 'passed' };
  const hasTests = check.oldFailures.length > 0 || check.notRun !== undefined;
  return { ...check, note: hasTests ? 'No test passes, even without the patch.' : 'There is no test to run.' };
}
