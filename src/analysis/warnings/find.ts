// Bugs that the analysis comes across. Unlike the rules, these speak only where they are sure.

import { groupBy } from '../../support/group-by.js';
import { isRuntime } from '../code/lock-calls.js';
import { byPosition, stepsOf, type Clue } from '../code/places.js';
import { holdOf } from '../follow/hold.js';
import type { Candidate, Judge } from '../judge.js';
import type { Family } from '../mutexes/families.js';
import type { Bug } from './bug.js';
import { heldAtReturn } from './held-at-return.js';
import { lockedTwice } from './locked-twice.js';
import type { Warning } from './model.js';
import { writeUnderReadLock } from './write-under-rlock.js';
import { unlockedInWrongMode } from './wrong-mode.js';

function bugsIn(judge: Judge, candidate: Candidate): Bug[] {
  const hold = judge.remember(holdOf, candidate);
  if (!hold) return [];
  // The other checks would take the lock for held after its mistaken release.
  const wrongMode = unlockedInWrongMode(hold);
  if (wrongMode) return [wrongMode];
  return [heldAtReturn(hold), lockedTwice(hold), writeUnderReadLock(hold)].filter((bug) => bug !== undefined);
}

/** In the files of every platform. Tests count only when they are asked for, because they misuse locks on purpose. */
function bugsOf(judge: Judge, { calls }: Family): Bug[] {
  const own = calls.filter(({ body }) => judge.options.tests === true || !body.file.isTest);
  const candidates = new Set(own.flatMap((call) => judge.candidateOf(call) ?? []));
  return [...candidates].flatMap((candidate) => bugsIn(judge, candidate));
}

/** The chain of the first warning about this mutex. Such a mutex is not known to be free of races. */
export function warningAgainst(judge: Judge, family: Family): Clue[] | undefined {
  return judge.remember(bugsOf, family)[0]?.chain;
}

/** The warnings in the packages that were asked for, in file and line order. */
export function describeWarnings(judge: Judge): Warning[] {
  const { dir, packages } = judge.survey.program;
  const asked = new Set(packages.filter((pkg) => !isRuntime(pkg)));
  const warnings = [...new Set(judge.families.values())].flatMap((family) =>
    judge.remember(bugsOf, family).flatMap(({ id, problem, chain }): Warning[] => {
      const steps = stepsOf(dir, chain);
      if (!chain[0] || !steps[0] || !asked.has(chain[0].at.pkg)) return [];
      const { file, line, column } = steps[0];
      return [{ file, line, column, id, message: `${family.name} ${problem}`, chain: steps, mutex: family.id }];
    }),
  );
  // One bad write is reached from every section around it. The nearest one is the place to mend.
  const causeOf = ({ id, chain }: Warning): string => {
    const step = id === 'write-under-rlock' ? chain.at(-1) : chain[0];
    return `${id} ${step?.file}:${step?.line}:${step?.column}`;
  };
  const nearest = (same: Warning[]): Warning[] => {
    const least = Math.min(...same.map(({ chain }) => chain.length));
    const places = groupBy(
      same.filter(({ chain }) => chain.length === least),
      ({ file, line, column }) => `${file}:${line}:${column}`,
    );
    return [...places.values()].flatMap((each) => each.slice(0, 1));
  };
  return [...groupBy(warnings, causeOf).values()].flatMap(nearest).sort(byPosition);
}
