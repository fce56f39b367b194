// All the benchmarks by which a patch can be judged: the project's own, their parallel variants, and generated ones.

import type { Analysis } from '../analysis/model.js';
import { doesNotBuild, isBeneath, type Project } from '../checkout/project.js';
import type { Profile } from '../profile/pprof.js';
import type { SkippedBenchmark } from '../run/model.js';
import type { Benchmark, Budget } from './benchmark.js';
import { generateBenchmarks } from './generate/generate.js';
import { markLocks } from './marks.js';
import { BenchmarkSurvey } from './survey.js';

export interface FindOptions {
  /** The ids of the sections that a patch could speed up, hottest first. */
  sections: ReadonlySet<string>;
  /** The ids of the mutexes that a patch could change. */
  mutexes: Set<string>;
  /** The user's own profile chose the sections, so each of them matters. */
  profiled?: boolean;
  /** As for `go test -bench`. */
  bench: string;
  cpus: number[];
  budget: Budget;
}

export interface FoundBenchmarks {
  benchmarks: Benchmark[];
  skipped: SkippedBenchmark[];
  /** Records CPU profiles. Generated benchmarks get none, because they say nothing about what matters. */
  record(): Promise<Map<Benchmark, Profile>>;
}

export async function findBenchmarks(
  project: Project,
  analysis: Analysis,
  options: FindOptions,
): Promise<FoundBenchmarks> {
  const marks = await markLocks(project, analysis, options.mutexes);
  const files = [...new Set(marks.sites.map(({ file }) => file))];
  const homes = new Set(files.map((file) => project.packageOf(file)));
  const packages = project
    .affectedBy(files)
    .filter((entry) => isBeneath(entry) && entry.broken === undefined)
    .sort((a, b) => Number(homes.has(b)) - Number(homes.has(a)));
  const cpus = Math.max(...options.cpus);
  const otherCpus = options.cpus.filter((count) => count !== cpus);
  const survey = await BenchmarkSurvey.take(project, marks, packages, { ...options, cpus, otherCpus });
  for (const [entry, errors] of survey.unbuilt) {
    if (homes.has(entry) && survey.benchmarks.length === 0) throw doesNotBuild(errors);
  }

  const generated = await generateBenchmarks(project, analysis, {
    ...{ ...options, cpus, sites: marks.sites },
    ...{ existing: survey.benchmarks, budgetSeconds: options.budget.seconds },
  });
  const benchmarks = [...survey.benchmarks, ...generated.benchmarks];
  const skipped = [...survey.skipped, ...generated.skipped];
  if (options.bench !== '.') {
    project.notes.add(
      benchmarks.length + skipped.length === 0
        ? `No benchmark that can run matches ${options.bench}.`
        : `Only the benchmarks that match ${options.bench} ran, so a loss in any other was not looked for.`,
    );
  }
  return { benchmarks, skipped, record: () => survey.record(options.sections) };
}
