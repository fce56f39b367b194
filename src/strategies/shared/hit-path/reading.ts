// The hit path of a reader that shares the lock: the paths that meet rules 3, 4 and 5.

import { allOf, type Proof } from '../../../analysis/answer.js';
import type { Assumption } from '../../../analysis/assumptions.js';
import type { Body } from '../../../analysis/code/bodies.js';
import { findHitPath, type HelperCuts, type HitPath, type HitPathRules } from '../../../analysis/hit-paths/find.js';
import { mayAssignIn } from '../../../analysis/hit-paths/prune.js';
import { flatten, partsOfStep, withHelpers, type Attempt } from '../../../analysis/hit-paths/steps.js';
import type { Candidate, Judge } from '../../../analysis/judge.js';
import { makesOnlyPlainReads } from '../../../analysis/proofs/plain-reads.js';

export interface ReadingHitPath {
  path: HitPath;
  assumes: Assumption[];
}

export function readingRules(judge: Judge, section: Candidate): HitPathRules {
  return {
    permits: ({ body, parts, earlier, mayAssign }) => {
      const holding = body === section.body ? section : undefined;
      return makesOnlyPlainReads(judge, { body, parts: [...earlier, ...parts] }, { holding, mayAssign }).holds;
    },
    mayCopy: canAddBelow,
    helperCuts: judge.remember(newHelperCuts, undefined),
    mayGuard: () => true,
    mayResume: true,
  };
}

export function readingHitPath(judge: Judge, section: Candidate): ReadingHitPath | undefined {
  const path = findHitPath(judge, section, readingRules(judge, section));
  if (!path) return undefined;
  const proof = leavesNoTrace(judge, path);
  return proof.holds ? { path, assumes: proof.assumes } : undefined;
}

/** Each step was judged with those before it. In a loop, those after it come before it too. */
export function leavesNoTrace(judge: Judge, path: HitPath): Proof {
  return allOf(
    ...withCallees(path).map((attempt) => () => {
      const steps = flatten(attempt.steps);
      const code = { body: attempt.body, parts: steps.flatMap(partsOfStep) };
      return makesOnlyPlainReads(judge, code, { holding: path.section, mayAssign: mayAssignIn(attempt, steps) });
    }),
  );
}

/** The attempt, its helpers' copies and the methods behind its guards. */
function withCallees(path: Attempt): Attempt[] {
  const copies = withHelpers(path);
  const steps = copies.flatMap((attempt) => flatten(attempt.steps));
  return [...copies, ...steps.flatMap((step) => (step.kind === 'guard' ? (step.method ?? []) : []))];
}

function newHelperCuts(): HelperCuts {
  return new Map();
}

function canAddBelow({ file, node }: Body): boolean {
  const endsItsLine = /^[ \t]*(\/\/.*)?(\r?\n|$)/.test(file.text.slice(node.end, node.end + 500));
  return endsItsLine && !file.isGenerated && !file.isTest;
}
