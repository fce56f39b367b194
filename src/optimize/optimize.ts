// The whole job, as the CLI and the workers both run it: analyse, find benchmarks, search, decide.

import type { Analysis, Proposal, Section } from '../analysis/model.js';
import { Budget } from '../benchmarks/benchmark.js';
import { findBenchmarks } from '../benchmarks/find.js';
import { doesNotBuild, isBeneath, type Project, withProject } from '../checkout/project.js';
import { rawResults } from '../compare/raw.js';
import { hotSectionIds, type Ranking } from '../profile/ranking.js';
import { describeMachine, isCrowded } from '../run/machine.js';
import { Runner } from '../run/runner.js';
import { withScratch } from '../run/scratch.js';
import { needsRtm } from '../strategies/proposals.js';
import { candidatesOf } from './candidates.js';
import { decide, type Decision } from './decide.js';
import { measureEarlier, notMeasured, patchedMutexes } from './earlier.js';
import { GoLab } from './go-lab.js';
import { heatOf } from './heat.js';
import { methodOf } from './method.js';
import type { OptimizeOptions } from './options.js';
import { dropAll, offerOf, searchedOf, shownMeasurement } from './outcome.js';
import { analyzeAndRank } from './ranked-analysis.js';
import { CROWDED, type Dropped, type Machine, type Method, type Offer, type OptimizeResult } from './result.js';
import { targetsOf } from './roles.js';
import { search } from './search.js';
import { skeletonFor } from './skeleton.js';
import { tryWorkload } from './workload.js';

/** Up to this many packages, it is quick to tell code that has nothing to patch from code that does not build. */
const FEW_PACKAGES = 20;

interface Job {
  analysis: Analysis;
  /** By the user's profiles. */
  ranking: Ranking;
  machine: Machine;
  method: Method;
  options: OptimizeOptions;
}

type Facts = Omit<OptimizeResult, keyof Decision | 'version' | 'analysis' | 'machine' | 'method' | 'seconds'>;

/** Never changes `dir`. When the signal fires, it rejects with its reason, once every process and file is gone. */
export async function optimize(dir: string, options: OptimizeOptions = {}): Promise<OptimizeResult> {
  const started = performance.now();
  const { analysis, ranking } = await analyzeAndRank(dir, options);
  const machine = await withScratch(options.tempDir, async (scratch) =>
    describeMachine(await Runner.open(scratch, options, analysis.dir), options),
  );
  const method = methodOf(options, machine);
  const facts = { ...(await gatherFacts({ analysis, ranking, machine, method, options })), analysis, machine, method };
  return { version: 1, ...decide(facts), ...facts, seconds: (performance.now() - started) / 1000 };
}

async function gatherFacts(job: Job): Promise<Facts> {
  const { analysis, ranking, options } = job;
  const { measurable, unmeasurable } = candidatesAmong(job, ranking, hotSectionIds(ranking));
  const nothing: Facts = {
    ...{ rows: [], diff: '', choices: [], offers: [], checks: [], raw: { before: '', after: '' } },
    ...{ skippedBenchmarks: [], skippedGuards: [], notes: [], ranking },
    dropped: waitingForRtm(unmeasurable, measurable, []),
    earlier: patchedMutexes(analysis).map(notMeasured),
  };
  const hasWork = measurable.length + nothing.earlier.length > 0;
  if (!hasWork && analysis.packages.length > FEW_PACKAGES) return nothing;
  return withProject(analysis, options, async (project) => {
    requireBuilding(project, sectionsOf(measurable, job));
    return { ...nothing, ...(hasWork && (await measure(job, project, measurable))), notes: [...project.notes] };
  });
}

async function measure(job: Job, project: Project, eligible: Proposal[]): Promise<Partial<Facts>> {
  const { analysis, machine, method, options } = job;
  const budget = new Budget(method.budgetSeconds);
  const patched = patchedMutexes(analysis);
  const reach = [...eligible, ...patched];
  const cores = Math.max(...method.cpus);
  if (cores > machine.cores)
    project.notes.add(`This machine has ${machine.cores} cores, so rows with more share them.`);

  const trial = method.workload
    ? await tryWorkload(project, method.workload, { reach, cores: machine.cores, budget })
    : { workload: undefined };
  if ('skipped' in trial) return { dropped: dropAll(eligible, 'no-benchmark'), skippedBenchmarks: [trial.skipped] };
  const found = await findBenchmarks(project, analysis, {
    ...method,
    sections: new Set([...sectionsOf(eligible, job).map(({ id }) => id), ...patched.flatMap((one) => one.sections)]),
    mutexes: new Set(reach.map(({ mutex }) => mutex)),
    profiled: job.ranking.profiles.length > 0,
    budget,
  });
  const { ranking, sections, benchmarks } = await heatOf(analysis, job.ranking, found, options);
  const keeping = { policy: method, budget, alone: options.alone, onProgress: project.onProgress };
  const lab = new GoLab(project, {
    ...trial,
    analysis,
    analyzeOptions: options,
    benchmarks,
    cpus: method.cpus,
    keeping,
  });

  const hasTargets = (proposal: Proposal): boolean => targetsOf(proposal, lab.subjects).length > 0;
  const { measurable, unmeasurable } = candidatesAmong(job, ranking, sections);
  const candidates = measurable.filter(hasTargets);
  if (candidates.length > 0 && (await isCrowded(cores))) project.notes.add(CROWDED);
  const outcome = await search(lab, candidates);

  const base = outcome.best?.patch ?? [];
  const searched = searchedOf(outcome, lab.subjects, found.skipped);
  const offers: Offer[] = [];
  for (const offer of outcome.offers) {
    offers.push(...offerOf(offer, base, (await lab.patchOf(offer.patch)).diff, found.skipped));
  }
  const unrun = eligible.filter((proposal) => proposal.needs.length === 0 && !hasTargets(proposal));
  return {
    ...searched,
    diff: (await lab.patchOf(base)).diff,
    offers,
    earlier: await measureEarlier(lab, analysis, patched),
    dropped: [...searched.dropped, ...dropAll(unrun, 'no-benchmark'), ...waitingForRtm(unmeasurable, eligible, base)],
    ...(unrun.length > 0 && candidates.length === 0 && { skeleton: skeletonOf(job, project, unrun) }),
    raw: rawResults(shownMeasurement(outcome)?.series ?? [], machine),
    ranking,
  };
}

function candidatesAmong(
  { analysis, machine, method, options }: Job,
  ranking: Ranking,
  sections: Set<string>,
): { measurable: Proposal[]; unmeasurable: Proposal[] } {
  const all = candidatesOf(analysis, ranking, {
    strategy: method.strategy,
    sections,
    skipMutexes: options.skipMutexes,
  });
  const isMeasurable = (proposal: Proposal): boolean => machine.rtm || !needsRtm(proposal);
  return { measurable: all.filter(isMeasurable), unmeasurable: all.filter((proposal) => !isMeasurable(proposal)) };
}

/** Those on mutexes outside the patch that reach sections which nothing measurable does. */
function waitingForRtm(unmeasurable: Proposal[], measurable: Proposal[], patch: Proposal[]): Dropped[] {
  const covered = new Set(measurable.flatMap(({ sections, needs }) => (needs.length === 0 ? sections : [])));
  const waiting = unmeasurable.filter(
    ({ mutex, sections }) => !patch.some((part) => part.mutex === mutex) && sections.some((id) => !covered.has(id)),
  );
  return dropAll(waiting, 'needs-rtm');
}

/** Hottest first. */
function sectionsOf(proposals: Proposal[], { analysis, ranking }: Job): Section[] {
  const chosen = new Set(proposals.flatMap(({ sections }) => sections));
  const byId = new Map(analysis.sections.map((section) => [section.id, section]));
  return ranking.sections.flatMap(({ id }) => (chosen.has(id) ? (byId.get(id) ?? []) : []));
}

function skeletonOf(job: Job, project: Project, proposals: Proposal[]): OptimizeResult['skeleton'] {
  const sections = sectionsOf(proposals, job);
  const home = sections.map((section) => project.packageOf(section.file)).find((entry) => entry !== undefined);
  return home && skeletonFor(job.analysis, sections, home);
}

/** A broken package elsewhere, such as a stale example, does not stop work on the packages that build. */
function requireBuilding(project: Project, sections: Section[]): void {
  const homes = sections.flatMap((section) => project.packageOf(section.file) ?? []);
  const broken = project.packages.filter((entry) => isBeneath(entry) && entry.broken !== undefined);
  const fatal = homes.length === 0 ? broken[0] : broken.find((entry) => homes.includes(entry));
  if (fatal?.broken !== undefined) throw doesNotBuild(fatal.broken);
  for (const entry of broken) {
    project.notes.add(`${entry.importPath} was left out, because it does not build: ${entry.broken?.split('\n')[0]}`);
  }
}
