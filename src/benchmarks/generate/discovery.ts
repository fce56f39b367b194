// Runs a module's tests one by one, and collects the calls that they make to its entry points.

import type { Package, Project } from '../../checkout/project.js';
import { listTests, type TestFunction } from '../../checkout/tests.js';
import type { SkippedBenchmark } from '../../run/model.js';
import { excerpt } from '../../run/process.js';
import { Build, type BuildTarget } from '../build.js';
import type { LockSite } from '../lock-sites.js';
import type { Allowance } from './allowance.js';
import type { EntryPoint } from './entry-points.js';
import { listCalls, type ListedCall } from './replay.js';

export interface TestCase extends TestFunction {
  package: Package;
  sleeps: boolean;
}

/** A call that a passing test made. */
export interface SeenCall extends ListedCall {
  entryPoint: EntryPoint;
  from: TestCase;
  /** How many lists of arguments the function has had on this receiver, up to this call. */
  inputs: number;
}

/** A call that a later process can find again by this key. */
export interface RepeatableCall extends SeenCall {
  key: string;
}

/** The repeatable calls of one test or subtest. */
export interface RepeatableRun {
  test: string;
  calls: RepeatableCall[];
}

/** A generated benchmark launches its test again for every sample. */
const TEST_LIMIT_SECONDS = 5;
/** Tests that name no entry point are given up when this many in a row have shown nothing new. */
const FRUITLESS_TESTS = 30;
/** An entry point that this many tests call needs no more of them. */
const ENOUGH_TESTS = 12;
const USES_NETWORK = /\b(net|tls|grpc)\.(Dial|Listen|Lookup)|\bhttp\.(Get|Head|Post|Listen)|\bhttptest\.New\w*Server/;
const SLEEPS = /\btime\.(Sleep|After)\(/;

export function mentions(source: string, { name }: EntryPoint): boolean {
  return new RegExp(`(?<![\\p{L}\\p{N}_])${name}[([]`, 'u').test(source);
}

export class Discovery {
  readonly calls: SeenCall[] = [];
  readonly skipped: SkippedBenchmark[] = [];
  readonly build: Build;
  /** How many tests were left for lack of time. */
  untried = 0;
  private readonly testsOf = new Map<EntryPoint, Set<TestCase>>();
  private readonly targets = new Map<Package, BuildTarget>();
  private readonly runs = new Map<string, RepeatableRun | undefined>();

  constructor(
    private readonly project: Project,
    private readonly entryPoints: EntryPoint[],
    private readonly sites: LockSite[],
    private readonly cpus: number,
    private readonly allowance: Allowance,
  ) {
    this.build = new Build(project, [], { stage: 'profile' });
  }

  /** How many tests have made the call. */
  popularity(entryPoint: EntryPoint): number {
    return this.testsOf.get(entryPoint)?.size ?? 0;
  }

  targetOf(entry: Package): BuildTarget {
    const instruments = { entryPoints: this.entryPoints, tracing: { sites: this.sites, testFiles: entry.testFiles } };
    const target = this.targets.get(entry) ?? { package: entry, derived: false, instruments };
    this.targets.set(entry, target);
    return target;
  }

  /** Runs the package's tests, the likeliest first. */
  async search(entry: Package): Promise<void> {
    const tests = (await listTests(this.project, entry)).map((test) => ({
      ...{ ...test, package: entry, sleeps: SLEEPS.test(test.source) },
      named: this.entryPoints.filter((entryPoint) => mentions(test.source, entryPoint)),
    }));
    if (tests.length === 0 || !(await this.builds(entry))) return;
    tests.sort((a, b) => Number(a.sleeps) - Number(b.sleeps) || Math.sign(b.named.length) - Math.sign(a.named.length));
    let fruitless = 0;
    for (const [done, test] of tests.entries()) {
      const enough = test.sleeps ? 1 : ENOUGH_TESTS;
      const isWanted =
        test.named.length > 0
          ? test.named.some((entryPoint) => this.popularity(entryPoint) < enough)
          : fruitless < FRUITLESS_TESTS && (!test.sleeps || this.calls.length === 0);
      if (!isWanted) continue;
      if (
        !this.allowance.allows(this.calls.some(({ from }) => from.package === entry) ? 'search' : 'fruitlessSearch')
      ) {
        this.untried++;
        continue;
      }
      this.project.onProgress({ stage: 'profile', detail: `watching ${test.name}`, done, total: tests.length });
      const known = this.testsOf.size;
      await this.watch(test, test.named.length > 0);
      fruitless = this.testsOf.size > known || test.named.length > 0 ? 0 : fruitless + 1;
    }
  }

  /** Prefers the call's own subtest: alone it starts sooner, and the order of a table no longer matters. */
  async repeatableRunWith(call: SeenCall): Promise<RepeatableRun | undefined> {
    for (const test of new Set([call.test, call.from.name])) {
      const id = `${call.from.package.dir} ${test}`;
      if (!this.runs.has(id)) this.runs.set(id, await this.runTwice(call.from, test));
      const run = this.runs.get(id);
      if (run?.calls.some((other) => other.entryPoint === call.entryPoint && other.outcome === call.outcome))
        return run;
    }
    return undefined;
  }

  private async builds(entry: Package): Promise<boolean> {
    const target = this.targetOf(entry);
    await this.allowance.build(() => this.build.prepare([target]));
    const binaries = this.build.binariesOf(target);
    if ('paths' in binaries) return true;
    const error = excerpt(binaries.error, 1);
    this.project.notes.add(
      `No benchmark could be generated from ${entry.importPath}, whose tests do not build: ${error}`,
    );
    return false;
  }

  private async watch(test: TestCase, isRelevant: boolean): Promise<void> {
    const { calls, failure } = USES_NETWORK.test(test.source)
      ? { calls: [], failure: 'uses the network' }
      : await this.list(test, test.name, this.cpus);
    if (failure === undefined) {
      this.calls.push(...calls);
      for (const { entryPoint } of calls)
        this.testsOf.set(entryPoint, (this.testsOf.get(entryPoint) ?? new Set()).add(test));
    } else if (isRelevant || calls.length > 0) {
      const reason = `gave no benchmark, because it ${failure}`;
      this.skipped.push({
        package: test.package.importPath,
        benchmark: test.name,
        derived: false,
        generated: true,
        reason,
      });
    }
  }

  private async list(from: TestCase, test: string, cpus: number): Promise<{ calls: SeenCall[]; failure?: string }> {
    const options = { cpus, limitSeconds: TEST_LIMIT_SECONDS };
    const { calls, failure } = await listCalls(this.build, this.targetOf(from.package), test, options);
    const inputsOf = new Map<string, Set<string>>();
    const seen = calls.flatMap((call) => {
      const entryPoint = this.entryPoints[call.function];
      const series = `${call.function} ${call.receiver} ${call.outcome}`;
      const inputs = (inputsOf.get(series) ?? new Set<string>()).add(call.arguments);
      inputsOf.set(series, inputs);
      return entryPoint && call.test !== '' ? { ...call, entryPoint, from, inputs: inputs.size } : [];
    });
    return { calls: seen, failure };
  }

  /** The second run has one core, as some rows will. */
  private async runTwice(from: TestCase, test: string): Promise<RepeatableRun | undefined> {
    const first: { calls: SeenCall[]; failure?: string } =
      test === from.name
        ? { calls: this.calls.filter((call) => call.from === from) }
        : await this.list(from, test, this.cpus);
    const second = await this.list(from, test, 1);
    if (first.failure !== undefined || second.failure !== undefined) return undefined;
    const outcomes = new Map(second.calls.flatMap(({ keys, outcome }) => keys.map((key) => [key, outcome])));
    const calls = first.calls.flatMap((call) => {
      const key = call.keys.find((candidate) => outcomes.get(candidate) === call.outcome);
      return key === undefined ? [] : { ...call, key };
    });
    return { test, calls };
  }
}
