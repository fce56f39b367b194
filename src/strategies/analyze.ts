// The analysis from end to end: load, survey, find the sections, and judge each of them.

import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { loadProgram } from '../go/load.js';
import { notesOn } from '../analysis/notes.js';
import { groupBy } from '../support/group-by.js';
import type { Supervision } from '../support/progress.js';
import type { Body } from '../analysis/code/bodies.js';
import { isMutexType, isRuntime, type LockCall } from '../analysis/code/lock-calls.js';
import { byPosition, relativePath } from '../analysis/code/places.js';
import { describeWarnings } from '../analysis/warnings/find.js';
import { AppliedPatches } from './applied.js';
import { runtimeProblems, unreadablePatches } from './check.js';
import { inputsOf } from './inputs.js';
import { DiskView } from '../go/project/disk-view.js';
import { Serializer } from './serializer.js';
import { Proposer } from './propose.js';
import type { Analysis, AnalyzeOptions, Section } from '../analysis/model.js';
import { Judge, type Candidate } from '../analysis/judge.js';
import { findWrappers } from '../analysis/sections/wrappers.js';
import { Survey } from '../analysis/survey.js';

/** Signals and progress wait no longer than this, unless one mutex takes longer. */
const REPORT_EVERY_MS = 50;

export async function analyze(dir: string, options: AnalyzeOptions & Supervision = {}): Promise<Analysis> {
  const view = new DiskView(options.overlay);
  return view.run(() => analyzeIn(view, dir, options));
}

async function analyzeIn(view: DiskView, dir: string, options: AnalyzeOptions & Supervision): Promise<Analysis> {
  const program = await loadProgram(dir, { ...options, traced: isMutexType });
  const wrappers = findWrappers(program);
  const survey = await Survey.of(program, options.allowExported ?? false, options);
  const judge = new Judge(survey, options, wrappers);
  const packages = new Set(program.packages.filter((pkg) => !isRuntime(pkg)));
  const isAskedFor = ({ pkg, file }: Body): boolean => packages.has(pkg) && (options.tests === true || !file.isTest);
  const isListed = (body: Body): boolean => isAskedFor(body) && body.file.onHost;
  const calls = [...survey.lockCalls.values()].flat();
  const plainCalls = calls.filter(({ elided, converted }) => !elided && !converted);

  const serializer = new Serializer(judge);
  const applied = new AppliedPatches(judge, serializer);
  const proposer = new Proposer(judge, serializer, applied.inUse);
  const unpatched = listedSections(judge, options.onlyPatches ? [] : calls, isListed).filter(
    (section) => !applied.sections.has(section) && !applied.written.has(section),
  );
  const byMutex = groupBy(unpatched, (section) => section.family ?? section);
  let reportedAt = -Infinity;
  for (const [done, sections] of [...byMutex.values()].entries()) {
    const [{ family, body }] = sections as [Candidate];
    if (performance.now() - reportedAt > REPORT_EVERY_MS) {
      options.onProgress?.({ stage: 'analyze', detail: body.pkg.importPath, done, total: byMutex.size });
      await yieldToEventLoop(undefined, { signal: options.signal });
      reportedAt = performance.now();
    }
    proposer.consider({ family, sections });
  }

  const sections: Section[] = [
    ...unpatched.map((each) => ({ ...serializer.section(each), strategies: proposer.verdicts.get(each) ?? {} })),
    ...[...applied.sections].map(([each, { strategy, verdicts }]) => ({
      ...serializer.section(each),
      strategies: verdicts,
      patched: strategy.id,
    })),
  ];
  const named = new Set([...sections, ...applied.patches].map(({ mutex }) => mutex));
  const mutexes = [...new Set(judge.families.values())].map((family) => serializer.mutex(family));
  const unlisted = plainCalls.filter(({ body }) => isAskedFor(body) && !isListed(body)).length;
  const warnings = options.onlyPatches ? [] : describeWarnings(judge);
  const problems = [
    ...applied.problems,
    ...unreadablePatches(program, view),
    // A copy that is only in memory is the one that the rewriter has just made.
    ...(options.overlay ? [] : await runtimeProblems(program.dir, applied.runtimes)),
  ];
  return {
    dir: program.dir,
    modules: program.modules.map(({ path, dir: root, hasGoMod }) => ({
      path,
      dir: relativePath(program.dir, root),
      hasGoMod,
    })),
    packages: [...survey.packages].map(({ importPath, name, dir: home, module }) => ({
      importPath,
      name,
      dir: relativePath(program.dir, home),
      module: module?.path ?? importPath,
    })),
    points: plainCalls
      .filter(({ body }) => isListed(body))
      .map((call) => serializer.point(call))
      .sort(byPosition),
    sections: sections.sort(byPosition),
    mutexes: mutexes.filter(({ id, converted }) => converted || named.has(id)).sort(byPosition),
    proposals: proposer.proposals,
    patches: applied.patches.sort(byPosition),
    problems: problems.sort(byPosition),
    warnings,
    notes: notesOn(program, unlisted),
    digests: serializer.digests,
    inputs: inputsOf(program, view),
  };
}

function listedSections(judge: Judge, calls: LockCall[], isListed: (body: Body) => boolean): Candidate[] {
  const inWrappers = new Set(judge.wrappers.map(({ inner }) => inner.call));
  const candidates = calls
    .filter(({ body, call }) => isListed(body) && !inWrappers.has(call))
    .flatMap((call) => judge.candidateOf(call) ?? []);
  return [...new Set(candidates)].filter(({ pairing }) => pairing.locks.length > 0);
}
