// Runs the tests without and with a patch. A test that passed before has to pass after: it is not enough that nothing
// new fails, because a test that never ran does not fail.

import type { Package, Project } from '../checkout/project.js';
import { listTests } from '../checkout/tests.js';
import type { FileChange } from '../edit/patch.js';
import type { Check } from '../run/model.js';
import { mapInParallel } from '../run/pool.js';
import { excerpt } from '../run/process.js';
import { groupBy } from '../support/group-by.js';
import { added, listed, type Problem } from './problems.js';
import { noResults, runTests, type TestResults } from './run-tests.js';

export interface ComparisonOptions {
  race: boolean;
  stallSeconds: number;
  /** The tests that hang without any patch. They are waited for only once. */
  hanging: Map<Package, Set<string>>;
}

/** How often a package with a new failure runs again, without and with the patch. */
const RERUNS = { before: 6, after: 3 };
/** A patched test hangs when it takes this much longer than the slowest unpatched one. */
const HANG = { factor: 10, seconds: 30 };

export class TestComparison {
  /** Each package's unpatched tests run once, however many patches are tried. */
  private readonly baselines = new Map<Package, TestResults>();
  private readonly names = new Map<Package, string[]>();

  constructor(
    private readonly project: Project,
    private readonly options: ComparisonOptions,
  ) {}

  async compare(packages: Package[], changes: FileChange[]): Promise<Partial<Check>> {
    const missing = packages.filter((entry) => !this.baselines.has(entry));
    for (const [entry, results] of await this.run(missing, [], 'without the patch')) {
      this.baselines.set(entry, results);
      this.options.hanging.set(entry, new Set([...(this.options.hanging.get(entry) ?? []), ...results.hung]));
    }
    const results = await this.run(packages, changes, 'with the patch');
    const before = packages.flatMap((entry) => this.baselines.get(entry)?.problems ?? []);
    const after = this.problemsIn(results);
    const suspects = added(before, after);
    const confirmed = new Set(await this.confirm(suspects, packages, changes));
    const gone = added(after, before);
    const isSuspect = new Set(suspects);
    const notRun = packages.flatMap((entry) => this.describeNotRun(entry));
    return {
      newFailures: texts([...confirmed]),
      oldFailures: texts([...after.filter((problem) => !isSuspect.has(problem)), ...gone.filter(({ hang }) => hang)]),
      flaky: texts([...suspects.filter((suspect) => !confirmed.has(suspect)), ...gone.filter(({ hang }) => !hang)]),
      testsPassed: [...results.values()].reduce((sum, { passed }) => sum + passed.size, 0),
      ...(notRun.length > 0 && { notRun }),
    };
  }

  /** The failures, and the tests that passed at first and now have no result. */
  private problemsIn(results: Map<Package, TestResults>): Problem[] {
    return [...results].flatMap(([entry, { passed, failed, notRun, problems }]) => {
      const lost = [...(this.baselines.get(entry)?.passed ?? [])].filter(
        (test) => !passed.has(test) && !failed.has(test),
      );
      const byCause = groupBy(lost, (test) => notRun.get(test) ?? 'of a call to Skip');
      const losses = [...byCause].map(([why, tests]) => ({
        key: `${entry.importPath} (not run)`,
        text: `${entry.importPath}: ${listed(tests)} passed without the patch and did not run with it, because ${why}`,
        package: entry.importPath,
      }));
      return [...problems, ...losses];
    });
  }

  private describeNotRun(entry: Package): string[] {
    const byCause = groupBy(this.baselines.get(entry)?.notRun ?? [], ([, why]) => why);
    return [...byCause].map(
      ([why, tests]) => `${entry.importPath}: ${listed(tests.map(([test]) => test))}, because ${why}`,
    );
  }

  /**
   * Tells real failures from flaky ones. A failure counts when it comes back and the unpatched code never shows it,
   * or when it comes back every time and the unpatched code rarely does. A data race need not come back.
   */
  private async confirm(suspects: Problem[], packages: Package[], changes: FileChange[]): Promise<Problem[]> {
    if (suspects.length === 0) return [];
    const failing = packages.filter((entry) => suspects.some((suspect) => suspect.package === entry.importPath));
    // Each rerun of a hang costs the whole wait.
    const reruns = suspects.some((suspect) => suspect.hang) ? { ...RERUNS, after: 1 } : RERUNS;
    const rerun = async (side: keyof typeof RERUNS): Promise<(suspect: Problem) => number> => {
      const runs: Set<string>[] = [];
      for (let done = 0; done < reruns[side]; done++) {
        const results = await this.run(failing, side === 'after' ? changes : [], 'looking for flaky tests');
        runs.push(new Set(this.problemsIn(results).map(({ key }) => key)));
      }
      return (suspect) => runs.filter((keys) => keys.has(suspect.key)).length;
    };
    const timesAfter = await rerun('after');
    const recurring = suspects.filter((suspect) => suspect.dataRace || timesAfter(suspect) > 0);
    if (recurring.length === 0) return [];
    const timesBefore = await rerun('before');
    return recurring.filter((suspect) => timesBefore(suspect) <= (timesAfter(suspect) === reruns.after ? 1 : 0));
  }

  private async run(packages: Package[], changes: FileChange[], purpose: string): Promise<Map<Package, TestResults>> {
    const { project, names } = this;
    const { race, hanging } = this.options;
    for (const entry of packages.filter((entry) => !names.has(entry))) {
      names.set(
        entry,
        (await listTests(project, entry)).map(({ name }) => name),
      );
    }
    const wanted = packages.filter((entry) => !race || names.get(entry)?.length);
    if (wanted.length === 0) return new Map();
    project.onProgress({ stage: 'verify', detail: `${race ? 'race' : 'test'}, ${purpose}` });
    const binaries = await project.binaries.link(
      changes,
      wanted.map((entry) => ({ package: entry, race })),
    );
    if (wanted.some(({ dependencies }) => dependencies.has('os/exec'))) await project.runner.lendBuildCache();
    await project.copy.checkOut(changes);
    const runOne = async ([index, entry]: [number, Package]): Promise<[Package, TestResults]> => {
      const linked = binaries[index] ?? { error: '' };
      const tests = names.get(entry) ?? [];
      if ('error' in linked) return [entry, unbuilt(entry, tests, linked.error)];
      const plan = { package: entry, binary: linked.path, tests, avoid: hanging.get(entry) ?? new Set<string>() };
      return [entry, await runTests(project, { ...plan, stallSeconds: this.stallSecondsFor(entry) })];
    };
    return new Map(await mapInParallel([...wanted.entries()], runOne).finally(() => project.runner.endStrays()));
  }

  private stallSecondsFor(entry: Package): number {
    const { stallSeconds } = this.options;
    const longest = this.baselines.get(entry)?.longestStall;
    return longest === undefined ? stallSeconds : Math.min(2 * stallSeconds, HANG.seconds + HANG.factor * longest);
  }
}

function unbuilt({ importPath }: Package, tests: string[], error: string): TestResults {
  const text = `${importPath}: its tests do not build: ${excerpt(error, 1)}`;
  const notRun = new Map(tests.map((test) => [test, 'the tests do not build']));
  return { ...noResults(), notRun, problems: [{ key: `${importPath} (build)`, text, package: importPath }] };
}

function texts(problems: Problem[]): string[] {
  return problems.map((problem) => problem.text);
}
