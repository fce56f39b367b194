// The whole job, as the CLI and the workers both run it: analyse, profile, rewrite, verify, measure.

import { analyze } from '../strategies/analyze.js';
import type { Analysis, Section } from '../analysis/model.js';
import { type Benchmark, Budget } from '../benchmarks/benchmark.js';
import { coreCounts, describeMachine } from '../run/machine.js';
import { markLocks } from '../benchmarks/marks.js';
import type { Row } from '../compare/model.js';
import { doesNotBuild, isBeneath, Project } from '../checkout/project.js';
import { isGain, meanSpeedup, rawResults } from '../compare/rows.js';
import { withScratch } from '../run/scratch.js';
import { ALPHA } from '../compare/statistics.js';
import { Survey } from '../benchmarks/survey.js';
import type { Attribution } from '../profile/attribute.js';
import { rankBy, rankSections, weigh } from '../profile/rank.js';
import { hotSectionIds, type Ranking } from '../profile/ranking.js';
import type { Choice } from '../edit/patch.js';
import { rewrite } from '../strategies/rewrite.js';
import { isRunBy, type Plans, plansFor, prioritize } from './candidates.js';
import { Lab } from './lab.js';
import { OPTIMIZE_DEFAULTS, type OptimizeOptions } from './options.js';
import type { DropCause, Dropped, Machine, Method, OptimizeResult } from './result.js';
import { search } from './search.js';
import { skeletonFor } from './skeleton.js';

/** Never changes `dir`. When the signal fires, it rejects with its reason, once every process and file is gone. */
export async function optimize(dir: string, options: OptimizeOptions = {}): Promise<OptimizeResult> {
  const started = performance.now();
  const analysis = await analyze(dir, options);
  const ranking = await rankSections(analysis, options);
  return withScratch(options.tempDir, async (scratch) => {
    const project = await Project.open(analysis, scratch, options);
    const machine = await describeMachine(project.runner, options);
    const method = methodOf(options, machine);
    if (method.cpus.some((count) => count > machine.cores)) {
      project.notes.add(`This machine has ${machine.cores} cores, so rows with more share them.`);
    }
    const outcome = await run({ analysis, project, machine, method, options }, ranking);
    return {
      ...NOTHING,
      ranking,
      ...outcome,
      analysis,
      machine,
      method,
      notes: [...project.notes],
      seconds: (performance.now() - started) / 1000,
    };
  });
}

/** A row that gocc made is a worst case, not the user's workload. */
const WORST_CASE_TOLERANCE = 0.2;

interface Job {
  analysis: Analysis;
  project: Project;
  machine: Machine;
  method: Method;
  options: OptimizeOptions;
}

const NOTHING = {
  version: 1,
  verdict: 'no-candidates',
  rows: [],
  diff: '',
  choices: [],
  pullRequest: { justified: false, why: 'not-faster' },
  undecided: false,
  skippedGuards: [],
  offers: [],
  earlier: [],
  dropped: [],
  checks: [],
  skippedBenchmarks: [],
  raw: { before: '', after: '' },
} satisfies Partial<OptimizeResult>;

async function run(job: Job, given: Ranking): Promise<Partial<OptimizeResult>> {
  const { analysis, project, machine, method, options } = job;
  const plansOf = (ranking: Ranking): Plans =>
    plansFor(analysis, hotSectionIds(ranking), method.strategy, options.skipMutexes);
  const measurable = ({ portable, htm }: Plans): Choice[][] => (machine.rtm ? [portable, htm] : [portable]);

  const eligible = plansOf(given);
  const candidates = measurable(eligible).flat();
  checkBuilds(project, sectionsOf(candidates, analysis, given));
  if (candidates.length === 0) return { dropped: unmeasured(eligible, [], machine) };

  const budget = new Budget(method.budgetSeconds);
  const survey = await takeSurvey(job, [...eligible.portable, ...eligible.htm], budget);
  const { benchmarks } = survey;
  const notRun = candidates.filter((choice) => !isRunBy(choice, benchmarks));
  const withoutRounds = (plans: Plans): Partial<OptimizeResult> => ({
    ...(notRun.length > 0 && { verdict: 'no-benchmarks', skeleton: skeletonOf(job, notRun, given) }),
    dropped: [...dropAll(notRun, 'no-benchmark'), ...unmeasured(plans, [], machine)],
    skippedBenchmarks: survey.skipped,
  });
  if (notRun.length === candidates.length) return withoutRounds(eligible);

  const { ranking, heat } = await withRecordedProfiles(job, given, survey);
  const hot = plansOf(ranking);
  const plans = measurable(hot).map((plan) => plan.filter((choice) => isRunBy(choice, benchmarks)));
  if (plans.flat().length === 0) return { ...withoutRounds(hot), ranking };

  const lab = new Lab(project, {
    ...method,
    ...prioritize(benchmarks, plans.flat(), heat),
    budget,
    rewrite: (choices) => rewrite(analysis, choices),
  });
  const { verdict, choices, comparison, checks, dropped, notes } = await search(lab, plans, method);
  notes.forEach((note) => project.notes.add(note));
  const rows = comparison?.rows ?? [];
  return {
    verdict,
    rows,
    diff: (await lab.patch(choices)).diff,
    choices,
    ...(verdict === 'faster' && { pullRequest: judge(rows, choices, job) }),
    ...(rows.length > 0 && { geomean: meanSpeedup(rows) }),
    dropped: [...dropped, ...dropAll(notRun, 'no-benchmark'), ...unmeasured(hot, choices, machine)],
    checks,
    skippedBenchmarks: [...survey.skipped, ...(comparison?.skipped ?? [])],
    raw: rawResults(comparison?.series ?? [], machine),
    ranking,
  };
}

function methodOf(options: OptimizeOptions, machine: Machine): Method {
  return {
    strategy: options.strategy ?? OPTIMIZE_DEFAULTS.strategy,
    bench: options.bench || OPTIMIZE_DEFAULTS.bench,
    cpus: options.cpus?.length ? [...new Set(options.cpus)].sort((a, b) => a - b) : coreCounts(machine.cores),
    tests: options.tests ?? false,
    tags: options.tags ?? [],
    allowExported: options.allowExported ?? false,
    include: options.include ?? [],
    exclude: options.exclude ?? [],
    budgetSeconds: options.budgetSeconds ?? OPTIMIZE_DEFAULTS.budgetSeconds,
    tolerance: options.tolerance ?? OPTIMIZE_DEFAULTS.tolerance,
    worstCaseTolerance: options.tolerance ?? WORST_CASE_TOLERANCE,
    minEffect: options.minEffect ?? OPTIMIZE_DEFAULTS.minEffect,
    minSpeedup: options.minSpeedup ?? OPTIMIZE_DEFAULTS.minSpeedup,
    alpha: ALPHA,
  };
}

/** Hottest first. */
function sectionsOf(choices: Choice[], analysis: Analysis, ranking: Ranking): Section[] {
  const chosen = new Set(choices.flatMap((choice) => choice.sections));
  const byId = new Map(analysis.sections.map((section) => [section.id, section]));
  return ranking.sections.flatMap(({ id }) => (chosen.has(id) ? (byId.get(id) ?? []) : []));
}

function skeletonOf({ analysis, project }: Job, choices: Choice[], ranking: Ranking): OptimizeResult['skeleton'] {
  const sections = sectionsOf(choices, analysis, ranking);
  const home = sections.map((section) => project.packageOf(section.file)).find((entry) => entry !== undefined);
  return home && skeletonFor(analysis, sections, home);
}

/** A broken package elsewhere, such as a stale example, does not stop work on the packages that build. */
function checkBuilds(project: Project, sections: Section[]): void {
  const homes = sections.flatMap((section) => project.packageOf(section.file) ?? []);
  const broken = project.packages.filter((entry) => isBeneath(entry) && entry.broken !== undefined);
  const fatal = homes.length === 0 ? broken[0] : broken.find((entry) => homes.includes(entry));
  if (fatal?.broken !== undefined) throw doesNotBuild(fatal.broken);
  for (const entry of broken) {
    project.notes.add(`${entry.importPath} was left out, because it does not build: ${entry.broken?.split('\n')[0]}`);
  }
}

async function takeSurvey({ analysis, project, method }: Job, choices: Choice[], budget: Budget): Promise<Survey> {
  const marks = await markLocks(project.workspace, analysis, new Set(choices.map((choice) => choice.mutex)));
  const files = marks.changes.map((change) => change.file);
  const homes = new Set(files.map((file) => project.packageOf(file)));
  const packages = project
    .affectedBy(files)
    .filter((entry) => isBeneath(entry) && entry.broken === undefined)
    .sort((a, b) => Number(homes.has(b)) - Number(homes.has(a)));
  const survey = await Survey.take(project, marks, packages, { ...method, cpus: Math.max(...method.cpus), budget });
  for (const [entry, errors] of survey.unbuilt) {
    if (homes.has(entry) && survey.benchmarks.length === 0) throw doesNotBuild(errors);
  }
  if (method.bench !== OPTIMIZE_DEFAULTS.bench) {
    const none = survey.benchmarks.length + survey.skipped.length === 0;
    project.notes.add(
      none
        ? `No benchmark that can run matches ${method.bench}.`
        : `Only the benchmarks that match ${method.bench} ran, so a loss in any other was not looked for.`,
    );
  }
  return survey;
}

/** The user's profiles decide what is hot. Only without any are profiles recorded. */
async function withRecordedProfiles(
  { analysis, options }: Job,
  given: Ranking,
  survey: Survey,
): Promise<{ ranking: Ranking; heat: Map<Benchmark, Attribution> }> {
  if (given.profiles.length > 0) return { ranking: given, heat: new Map() };
  const recorded = [...(await survey.record())].map(([key, profile]) => ({
    key,
    ...weigh(analysis, profile, 'recorded'),
  }));
  const ranking = { ...rankBy(analysis, recorded, options), notes: given.notes };
  return { ranking, heat: new Map(recorded.map(({ key, attribution }) => [key, attribution])) };
}

function dropAll(choices: Choice[], cause: DropCause): Dropped[] {
  return choices.map((choice) => ({ ...choice, cause, failures: [], rows: [] }));
}

/** Without RTM: the mutexes outside the patch that have sections which only `htm` could elide. */
function unmeasured({ portable, htm }: Plans, patched: Choice[], { rtm }: Machine): Dropped[] {
  const covered = new Set(portable.flatMap((choice) => choice.sections));
  const open = htm.filter(
    ({ mutex, sections }) =>
      !patched.some((choice) => choice.mutex === mutex) && sections.some((id) => !covered.has(id)),
  );
  return rtm ? [] : dropAll(open, 'needs-rtm');
}

/** A gain counts only in a benchmark that locks no patched mutex of the test code's own. */
function judge(rows: Row[], choices: Choice[], { analysis, method }: Job): OptimizeResult['pullRequest'] {
  const inProduct = new Set(analysis.sections.filter((section) => !section.inTestFile).map((section) => section.id));
  const testOnly = choices.filter(({ sections }) => !sections.some((id) => inProduct.has(id))).map((c) => c.mutex);
  const gains = rows.filter(
    (row) => isGain(row) && row.mutexes.length > 0 && !row.mutexes.some((id) => testOnly.includes(id)),
  );
  if (gains.length === 0) return { justified: false, why: 'test-code-only' };
  const enough = gains.some((row) => row.speedup >= method.minSpeedup);
  return enough ? { justified: true } : { justified: false, why: 'below-min-speedup' };
}
