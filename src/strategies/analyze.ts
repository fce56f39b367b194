// The analysis from end to end: load, survey, find the sections, and judge each of them.

import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { loadProgram } from '../go/load.js';
import type { Program } from '../go/program.js';
import { groupBy } from '../support/group-by.js';
import type { Supervision } from '../support/progress.js';
import type { Body } from '../analysis/code/bodies.js';
import { isMutexType, isRuntime, type LockCall } from '../analysis/code/lock-calls.js';
import { byPosition, relativePath } from '../analysis/code/places.js';
import { describeMutex, describePoint, describeSection, describeWarnings } from './describe.js';
import type { Analysis, AnalyzeOptions, Note, Section, Warning } from '../analysis/model.js';
import { Judge, type Candidate } from '../analysis/judge.js';
import { Survey } from '../analysis/survey.js';

export async function analyze(dir: string, options: AnalyzeOptions & Supervision = {}): Promise<Analysis> {
  const program = await loadProgram(dir, { ...options, traced: isMutexType });
  const survey = await Survey.of(program, options.allowExported ?? false, options);
  const judge = new Judge(survey, options);
  const packages = new Set(program.packages.filter((pkg) => !isRuntime(pkg)));
  const isAskedFor = ({ pkg, file }: Body): boolean => packages.has(pkg) && (options.tests === true || !file.isTest);
  const isListed = (body: Body): boolean => isAskedFor(body) && body.file.onHost;
  const calls = [...survey.lockCalls.values()].flat();
  const plainCalls = calls.filter(({ patched, converted }) => !patched && !converted);

  const sections: Section[] = [];
  const warnings: Warning[] = [];
  const byPackage = groupBy(candidatesToList(judge, calls, isListed), ({ body }) => body.pkg);
  for (const [done, [pkg, candidates]] of [...byPackage].entries()) {
    options.onProgress?.({ stage: 'analyze', detail: pkg.importPath, done, total: byPackage.size });
    await yieldToEventLoop(undefined, { signal: options.signal });
    for (const candidate of candidates) {
      sections.push(describeSection(judge, candidate));
      warnings.push(...describeWarnings(judge, candidate));
    }
  }

  const named = new Set(sections.map(({ mutex }) => mutex));
  const mutexes = [...new Set(judge.families.values())].map((family) => describeMutex(judge, family));
  const unlisted = plainCalls.filter(({ body }) => isAskedFor(body) && !isListed(body)).length;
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
      .map((call) => describePoint(program.dir, call))
      .sort(byPosition),
    sections: sections.sort(byPosition),
    mutexes: mutexes.filter(({ id, converted }) => converted || named.has(id)).sort(byPosition),
    warnings: warnings.sort(byPosition),
    notes: notesOn(program, unlisted),
  };
}

function candidatesToList(judge: Judge, calls: LockCall[], isListed: (body: Body) => boolean): Set<Candidate> {
  const wanted = calls.filter(({ body, patched }) => patched ?? isListed(body));
  const candidates = wanted.flatMap((call) => judge.candidateOf(call) ?? []);
  return new Set(candidates.filter(({ pairing, patched }) => patched ?? pairing.locks.length > 0));
}

function notesOn(program: Program, unlistedPoints: number): Note[] {
  const notes: Note[] = program.packages.flatMap(({ unreadable }) =>
    unreadable.map(({ path, line, message }) => ({
      message: `This file cannot be parsed, so its package is left alone: ${message}`,
      file: relativePath(program.dir, path),
      line,
    })),
  );
  if (unlistedPoints > 0) {
    notes.push({
      message: `Files for other platforms or build tags count in every proof, but their lock points (${unlistedPoints}) are not listed.`,
    });
  }
  return [...notes, ...program.notes.map((message) => ({ message }))];
}
