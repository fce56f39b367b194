// Generates benchmarks from the project's tests, for the mutexes that its own benchmarks say too little about.
// docs/generated-benchmarks.md describes the method.

import type { Analysis } from '../../analysis/model.js';
import type { Package, Project } from '../../checkout/project.js';
import type { SkippedBenchmark } from '../../run/model.js';
import { selects } from '../../run/patterns.js';
import { groupBy } from '../../support/group-by.js';
import type { Benchmark } from '../benchmark.js';
import type { LockSite } from '../lock-sites.js';
import { Allowance } from './allowance.js';
import { Discovery } from './discovery.js';
import { type EntryPoint, findEntryPoints } from './entry-points.js';
import { BenchmarkMaker, GENERATED } from './maker.js';
import { MutexRows, type Need } from './rows.js';
import { TestUsage } from './test-usage.js';

export interface GenerateOptions {
  /** The ids of the sections that a patch could speed up, hottest first. */
  sections: ReadonlySet<string>;
  /** The user's own profile chose the sections, so each of them matters. */
  profiled?: boolean;
  /** Every lock call on those sections' mutexes. */
  sites: LockSite[];
  /** The project's own benchmarks, and their parallel variants. */
  existing: Benchmark[];
  bench: string;
  cpus: number;
  budgetSeconds: number;
}

export interface Generated {
  benchmarks: Benchmark[];
  skipped: SkippedBenchmark[];
}

/** Each package of tests costs three builds, and each benchmark its share of the budget. */
const MOST = { mutexes: 12, packages: 4, benchmarks: 32 };

export async function generateBenchmarks(
  project: Project,
  analysis: Analysis,
  options: GenerateOptions,
): Promise<Generated> {
  const generated: Generated = { benchmarks: [], skipped: [] };
  const isSelected = (name: string): boolean => selects(options.bench, name);
  if (!isSelected(GENERATED)) return generated;
  const entryPoints = await findEntryPoints(project, options.sites);
  const usage = await TestUsage.count(project, entryPoints);
  const needs = needsOf(analysis, entryPoints, usage, options);
  const left = new Set(needs.map(({ mutex }) => mutex));
  const allowance = new Allowance(options.budgetSeconds);
  const hasRoom = (): boolean => allowance.allows('targets') && generated.benchmarks.length < MOST.benchmarks;
  try {
    for (const [module, here] of groupBy(needs.slice(0, MOST.mutexes), (need) => need.entryPoints[0]?.package.module)) {
      if (!hasRoom() || !allowance.allowsBuild) break;
      const inModule = (file: string): boolean => project.packageOf(file)?.module === module;
      const wrapped = [...new Set(here.flatMap((need) => need.entryPoints))].filter(({ file }) => inModule(file));
      const marked = options.sites.filter(
        (site) => inModule(site.file) && here.some(({ mutex }) => mutex === site.mutex),
      );
      const discovery = new Discovery(project, wrapped, marked, options.cpus, allowance);
      await searchTests(discovery, here, usage, allowance);
      generated.skipped.push(...discovery.skipped);
      if (discovery.untried > 0)
        project.notes.add(`For lack of time, ${discovery.untried} tests were not searched for calls to time.`);

      const maker = new BenchmarkMaker(project, discovery, wrapped, options.sites, options.cpus, allowance);
      for (const need of here) {
        if (generated.benchmarks.length > 0 && !hasRoom()) break;
        project.onProgress({ stage: 'profile', detail: `generating benchmarks for ${need.mutex}` });
        const rows = new MutexRows(need, { discovery, maker, allowance, isSelected });
        await rows.generate();
        add(generated, rows);
        left.delete(need.mutex);
      }
    }
  } finally {
    allowance.close();
  }
  if (left.size > 0) {
    const names = [...left].slice(0, 5).join(', ') + (left.size > 5 ? ` and ${left.size - 5} more` : '');
    project.notes.add(
      `For lack of time, no benchmark was generated for ${names}. A profile, or --include, narrows the search.`,
    );
  }
  return generated;
}

/** One call can lock two mutexes, and is then a benchmark once, and a target if either mutex has it as one. */
function add(generated: Generated, more: Generated): void {
  for (const benchmark of more.benchmarks) {
    const index = generated.benchmarks.findIndex(({ name }) => name === benchmark.name);
    if (index < 0) generated.benchmarks.push(benchmark);
    else if (generated.benchmarks[index]?.generated?.role === 'reader') generated.benchmarks[index] = benchmark;
  }
  generated.skipped.push(
    ...more.skipped.filter((entry) => !generated.skipped.some(({ benchmark }) => benchmark === entry.benchmark)),
  );
}

/** Goes on to another package of tests only while some mutex has not been seen. */
async function searchTests(discovery: Discovery, needs: Need[], usage: TestUsage, allowance: Allowance): Promise<void> {
  const searched = new Set<Package>();
  for (const need of needs) {
    const isSeen = (): boolean =>
      discovery.calls.some((call) =>
        [...call.entryPoint.sites].some(
          ({ index, section = '' }) => need.candidates.has(section) && call.sites.includes(index),
        ),
      );
    for (const entry of usage.packagesFor(need.entryPoints)) {
      if (isSeen() || searched.size >= MOST.packages || !allowance.allowsBuild) break;
      if (!searched.has(entry)) await discovery.search(entry);
      searched.add(entry);
    }
  }
}

/** The mutexes that need benchmarks, those that matter most first. */
function needsOf(analysis: Analysis, entryPoints: EntryPoint[], usage: TestUsage, options: GenerateOptions): Need[] {
  const covered = new Set(options.existing.flatMap(({ serial, sections }) => (serial ? [] : [...sections])));
  const writing = new Set(
    analysis.sections.flatMap(({ id, strategies }) =>
      Object.values(strategies).some((verdict) => verdict?.eligible === false && verdict.reason === 'writes') ? id : [],
    ),
  );
  const mutexOf = new Map(options.sites.map(({ section, mutex }) => [section, mutex]));
  const needs = [...groupBy(options.sections, (id) => mutexOf.get(id))].flatMap(([mutex, ids]) => {
    const reaching = entryPoints.filter(({ sites }) => [...sites].some((site) => site.mutex === mutex));
    if (mutex === undefined || usage.packagesFor(reaching).length === 0) return [];
    // Benchmarks of a mutex that leave out the call which its tests use most are not about its main use.
    const [mainRead] = reaching.filter(({ hasValues }) => hasValues).sort((a, b) => usage.of([b]) - usage.of([a]));
    const coversMainRead = !mainRead || [...mainRead.sites].some(({ section = '' }) => covered.has(section));
    const isCovered = options.profiled
      ? ids.every((id) => covered.has(id))
      : coversMainRead && ids.some((id) => covered.has(id));
    return isCovered ? [] : { mutex, entryPoints: reaching, candidates: new Set(ids), covered, writing };
  });
  return options.profiled ? needs : needs.sort((a, b) => usage.of(b.entryPoints) - usage.of(a.entryPoints));
}
