// The lab for real code: each patch is rewritten, built and verified once, however often the search asks.

import type { Analysis, AnalyzeOptions, Proposal } from '../analysis/model.js';
import { type Benchmark, costOfRun, runOne } from '../benchmarks/benchmark.js';
import { Build } from '../benchmarks/build.js';
import type { Project } from '../checkout/project.js';
import type { Timekeeping } from '../compare/rounds.js';
import type { Launch, Program, Subject } from '../compare/subject.js';
import type { FileChange, Patch } from '../edit/patch.js';
import { recheckPatched } from '../strategies/recheck.js';
import { rewrite } from '../strategies/rewrite.js';
import { memoize } from '../support/memoize.js';
import type { Supervision } from '../support/progress.js';
import { Verifier } from '../verify/verify.js';
import { keyOfPatch } from './candidates.js';
import type { Lab, Verification } from './lab.js';
import { launchWorkload, type Workload } from './workload.js';

/** Past either of these, a benchmark is timed only at the core counts that say something new. */
const COSTLY = { launchSeconds: 0.15, benchmarks: 12 };

export interface GoLabOptions {
  analysis: Analysis;
  /** Those that the analysis was made with. */
  analyzeOptions: AnalyzeOptions & Supervision;
  /** The most important first. */
  benchmarks: Benchmark[];
  workload?: Workload;
  cpus: number[];
  keeping: Timekeeping;
}

export class GoLab implements Lab {
  readonly subjects: Subject[];
  readonly keeping: Timekeeping;
  private readonly benchmarkOf: Map<Subject, Benchmark>;
  private readonly verifier: Verifier;

  readonly patchOf = memoize((patch: Proposal[]) => this.rewrite(patch), keyOfPatch);
  readonly program = memoize(
    (patch: Proposal[]) => this.programWith(async () => (await this.patchOf(patch)).changes),
    keyOfPatch,
  );
  readonly verify = memoize((patch: Proposal[]) => this.proveAndCheck(patch), keyOfPatch);

  constructor(
    private readonly project: Project,
    private readonly options: GoLabOptions,
  ) {
    const { benchmarks, cpus, workload, keeping } = options;
    const countsOf = (benchmark: Benchmark): number[] =>
      countsWorthTiming(
        benchmark,
        cpus,
        benchmarks.length > COSTLY.benchmarks || benchmark.seconds > COSTLY.launchSeconds,
      );
    this.benchmarkOf = new Map(
      benchmarks.flatMap((benchmark) =>
        subjectsOf(benchmark, countsOf(benchmark)).map((subject) => [subject, benchmark] as const),
      ),
    );
    this.subjects = [...(workload ? [workload.subject] : []), ...this.benchmarkOf.keys()];
    this.keeping = keeping;
    this.verifier = new Verifier(project);
  }

  /** The code with any changes, such as those that take an earlier patch out. */
  programWith(changesOf: () => Promise<FileChange[]>): Program {
    const { project, benchmarkOf } = this;
    const { workload, keeping } = this.options;
    let build: Promise<Build> | undefined;
    const built = (): Promise<Build> => (build ??= changesOf().then((changes) => new Build(project, changes)));
    return {
      prepare: async (subjects, layouts) => {
        const benchmarks = new Set(subjects.flatMap((subject) => benchmarkOf.get(subject) ?? []));
        await (await built()).prepare([...benchmarks], layouts);
      },
      launch: async (subject, layout): Promise<Launch> => {
        const benchmark = benchmarkOf.get(subject);
        if (!benchmark && workload) return launchWorkload(project, await changesOf(), workload);
        if (!benchmark) throw new Error(`${subject.benchmark} is not a subject of this lab`);
        const request = { cpus: subject.cpus, layout, limitSeconds: keeping.budget.limitOfOneRun };
        const { timing, failure, stopped, seconds } = await runOne(await built(), benchmark, request);
        const readings = timing ? [{ ...timing, name: subject.benchmark, unit: 'ns/op', value: timing.nsPerOp }] : [];
        return { readings, failure, stopped, seconds };
      },
    };
  }

  private async rewrite(proposals: Proposal[]): Promise<Patch> {
    if (proposals.length === 0) return { changes: [], diff: '' };
    this.project.onProgress({ stage: 'rewrite', detail: [...new Set(proposals.map(({ mutex }) => mutex))].join(', ') });
    const patch = await rewrite(this.options.analysis, proposals);
    await this.project.copy.checkCurrent(patch.changes);
    return patch;
  }

  private async proveAndCheck(proposals: Proposal[]): Promise<Verification> {
    const { analysis, analyzeOptions } = this.options;
    const patch = await this.patchOf(proposals);
    this.project.onProgress({ stage: 'verify', detail: 'analysing the patched code' });
    const problems = await recheckPatched(analysis, patch, { ...analyzeOptions, onProgress: undefined });
    if (problems.length > 0) {
      return {
        checks: [],
        failures: problems.map(({ file, line, message }) => `${file}:${line}: once patched, ${message}`),
      };
    }
    const checks = await this.verifier.verify(patch.changes);
    return { checks, failures: checks.flatMap(({ newFailures }) => newFailures) };
  }
}

function isGuardOnly({ generated, serial }: Benchmark): boolean {
  return generated ? generated.role !== 'parallel' : serial;
}

/** A serial benchmark is much the same at any count, and a derived one on one core repeats it. */
function countsWorthTiming(benchmark: Benchmark, cpus: number[], isCostly: boolean): number[] {
  const possible = cpus.filter((count) => benchmark.cpus?.includes(count) ?? true);
  const [fewest, most] = [possible.slice(0, 1), possible.slice(-1)];
  if (!isGuardOnly(benchmark)) {
    return isCostly && benchmark.derived ? possible.filter((count) => count > 1 || most.includes(count)) : possible;
  }
  if (benchmark.generated) return most;
  return isCostly ? fewest : [...new Set([...fewest, ...most])];
}

function subjectsOf(benchmark: Benchmark, cpus: number[]): Subject[] {
  const { generated } = benchmark;
  return cpus.map((count) => ({
    package: benchmark.package.importPath,
    benchmark: benchmark.name,
    cpus: count,
    derived: benchmark.derived,
    generated: generated !== undefined,
    ...(generated && { test: generated.test, readsPerWrite: generated.readsPerWrite }),
    isWorkload: false,
    isGuardOnly: isGuardOnly(benchmark),
    mutexes: benchmark.mutexes,
    sections: benchmark.sections,
    seconds: costOfRun(benchmark, count),
  }));
}
