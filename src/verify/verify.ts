// Builds, vets and tests a patch, and holds against it only what the unpatched code does not do too.

import { posix } from 'node:path';
import type { FileChange } from '../edit/patch.js';
import { UserError } from '../support/errors.js';
import { added, type Finding, testFindings, vetFindings } from './findings.js';
import type { Check, CheckName } from '../run/model.js';
import { doesNotBuild, type Package, type Project } from '../checkout/project.js';
import { raceDetectorWorks } from '../checkout/race.js';

type TestCheck = Extract<CheckName, 'test' | 'race'>;

/** How often a package with a new failure runs again, without and with the patch. */
const RERUNS = { before: 6, after: 3 };
/** A patched test that takes this much longer than the unpatched ones hangs. */
const PATIENCE = { factor: 10, seconds: 60 };

interface Baseline {
  packages: Set<Package>;
  findings: Finding[];
  seconds: number;
}

export function passed(checks: Check[]): boolean {
  return checks.every((check) => check.status !== 'failed');
}

export class Verifier {
  private readonly baselines = new Map<CheckName, Baseline>();

  constructor(private readonly project: Project) {}

  /** Stops at the first check that fails. */
  async verify(changes: FileChange[]): Promise<Check[]> {
    const affected = this.project.affectedBy(changes.map((change) => change.file));
    const packages = affected.filter((entry) => entry.broken === undefined);
    const checks: Check[] = [];
    for (const name of ['build', 'vet', 'test', 'race'] as const) {
      const blank: Check = { name, status: 'skipped', packages: 0, newFailures: [], oldFailures: [], flaky: [] };
      if (!passed(checks)) {
        checks.push({ ...blank, note: 'An earlier check failed.' });
      } else if (name === 'race' && !(await raceDetectorWorks(this.project))) {
        checks.push({ ...blank, note: 'The race detector does not work here. It needs cgo and a C compiler.' });
      } else {
        const check = { ...blank, packages: packages.length, ...(await this.check(name, packages, changes)) };
        checks.push({ ...check, status: check.newFailures.length > 0 ? 'failed' : 'passed' });
      }
    }
    const broken = affected.filter((entry) => entry.broken !== undefined);
    checks[0]?.oldFailures.push(...broken.map((entry) => `${entry.importPath}: ${entry.broken?.split('\n')[0]}`));
    return checks;
  }

  private async check(name: CheckName, packages: Package[], changes: FileChange[]): Promise<Partial<Check>> {
    const baseline = await this.baseline(name, packages, changes);
    this.project.onProgress({ stage: 'verify', detail: `${name}, with the patch` });
    await this.project.workspace.checkOut(changes);
    const seconds = PATIENCE.seconds + PATIENCE.factor * baseline.seconds;
    const covered = name === 'vet' ? [...packages, ...this.newPackages(changes)] : packages;
    const { failures } = await this.run(name, covered, seconds);
    const suspects = added(baseline.findings, failures);
    const oldFailures = texts(failures.filter((failure) => !suspects.includes(failure)));
    if (name === 'build' || name === 'vet') return { newFailures: texts(suspects), oldFailures };

    const confirmed = await this.confirm(name, suspects, packages, changes, seconds);
    const healed = added(failures, baseline.findings).filter((f) => packages.some((p) => p.importPath === f.package));
    const flaky = [...suspects.filter((suspect) => !confirmed.includes(suspect)), ...healed];
    return { newFailures: texts(confirmed), oldFailures, flaky: texts(flaky) };
  }

  /** The runtime, which the user's own `go vet ./...` will meet. */
  private newPackages(changes: FileChange[]): Package[] {
    const files = changes.filter(({ file, after }) => after !== undefined && !this.project.packageOf(file));
    const dirs = new Set(files.filter(({ file }) => file.endsWith('.go')).map(({ file }) => posix.dirname(file)));
    const { workspace, packages } = this.project;
    return [...dirs].flatMap((dir) => {
      const path = workspace.pathOf(dir);
      const around = packages.filter(({ module }) => path.startsWith(workspace.pathOf(module.dir) + posix.sep));
      const [innermost] = around.sort((a, b) => b.module.dir.length - a.module.dir.length);
      return innermost ? { ...innermost, importPath: path, dir } : [];
    });
  }

  /** The findings of the unpatched code. Each package is run once, however many patches are tried. */
  private async baseline(name: CheckName, packages: Package[], changes: FileChange[]): Promise<Baseline> {
    const baseline = this.baselines.get(name) ?? { packages: new Set(), findings: [], seconds: 0 };
    this.baselines.set(name, baseline);
    const missing = packages.filter((entry) => !baseline.packages.has(entry));
    if (missing.length === 0) return baseline;

    this.project.onProgress({ stage: 'verify', detail: `${name}, without the patch` });
    await this.project.workspace.checkOut([]);
    const started = performance.now();
    const { failures, unbuilt } = await this.run(name, missing);
    // With no results to compare, every patch would pass.
    const total = failures.find((failure) => failure.key === 'test');
    if (total)
      throw new UserError(
        `Without any patch, ${total.text}.`,
        'Run fewer tests, as with GOFLAGS=-short. For the App, its operator can raise the limits.',
      );
    for (const { file } of name === 'test' ? changes : []) {
      const errors = unbuilt.get(this.project.packageOf(file)?.importPath ?? '');
      if (errors !== undefined) throw doesNotBuild(errors);
    }
    missing.forEach((entry) => baseline.packages.add(entry));
    baseline.findings.push(...failures);
    baseline.seconds += (performance.now() - started) / 1000;
    return baseline;
  }

  /**
   * Tells real failures from flaky ones. A failure counts when it comes back and the unpatched code never shows it,
   * or when it comes back every time and the unpatched code rarely does. A data race need not come back.
   */
  private async confirm(
    name: TestCheck,
    suspects: Finding[],
    packages: Package[],
    changes: FileChange[],
    seconds: number,
  ): Promise<Finding[]> {
    if (suspects.length === 0 || suspects.some((suspect) => suspect.package === undefined)) return suspects;
    const failing = packages.filter((entry) => suspects.some((suspect) => suspect.package === entry.importPath));
    // Each rerun of a hang costs the whole time-out.
    const reruns = suspects.some((suspect) => suspect.hang) ? { ...RERUNS, after: 1 } : RERUNS;
    const rerun = async (side: keyof typeof RERUNS): Promise<(suspect: Finding) => number> => {
      const keys: string[] = [];
      for (let done = 0; done < reruns[side]; done++) {
        this.project.onProgress({ stage: 'verify', detail: 'looking for flaky tests', done, total: reruns[side] });
        await this.project.workspace.checkOut(side === 'after' ? changes : []);
        keys.push(...(await this.run(name, failing, seconds)).failures.map((failure) => failure.key));
      }
      return (suspect) => keys.filter((key) => key === suspect.key).length;
    };
    const timesAfter = await rerun('after');
    const recurring = suspects.filter((suspect) => suspect.dataRace || timesAfter(suspect) > 0);
    if (recurring.length === 0) return [];
    const timesBefore = await rerun('before');
    return recurring.filter((suspect) => timesBefore(suspect) <= (timesAfter(suspect) === reruns.after ? 1 : 0));
  }

  private async run(
    name: CheckName,
    packages: Package[],
    seconds = Infinity,
  ): Promise<{ failures: Finding[]; unbuilt: Map<string, string> }> {
    const { project } = this;
    if (name === 'build') {
      const errors = [...(await project.compile(packages))];
      const failures = errors.map(([key, text]) => ({ key, text: text.replace(/\n.*/s, '') }));
      return { failures, unbuilt: new Map() };
    }
    if (name === 'vet') {
      const outcomes = await project.inModules(packages, (paths, where) => project.runner.go(['vet', ...paths], where));
      return { failures: outcomes.flatMap(vetFindings), unbuilt: new Map() };
    }
    const timeout = Math.ceil(Math.min(seconds, project.runner.limits.seconds));
    const flags = ['-json', '-vet=off', '-count=1', `-timeout=${timeout}s`, ...(name === 'race' ? ['-race'] : [])];
    const outcomes = await project.inModules(
      packages.filter((entry) => entry.testFiles.length > 0),
      (paths, { cwd, env }) =>
        project.runner.goTest([...flags, ...paths], { cwd, env: { ...env, GORACE: 'atexit_sleep_ms=0' } }),
    );
    const results = outcomes.map(testFindings);
    return { failures: results.flatMap((r) => r.failures), unbuilt: new Map(results.flatMap((r) => [...r.unbuilt])) };
  }
}

function texts(findings: Finding[]): string[] {
  return findings.map((finding) => finding.text);
}
