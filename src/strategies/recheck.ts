import { resolve } from 'node:path';
import type { Analysis, AnalyzeOptions, PatchProblem } from '../analysis/model.js';
import type { Patch } from '../edit/patch.js';
import type { Supervision } from '../support/progress.js';
import { analyze } from './analyze.js';
import { isError } from './check.js';

/**
 * Analyses the code as it would be with the patch, in memory, and gives the errors that `--check` would then newly
 * report. Each proposal was proved alone, and this proves them together.
 */
export async function recheckPatched(
  analysis: Analysis,
  { changes }: Pick<Patch, 'changes'>,
  options: AnalyzeOptions & Supervision = {},
): Promise<PatchProblem[]> {
  const overlay = new Map(changes.map(({ file, after }) => [resolve(analysis.dir, file), after]));
  const { problems } = await analyze(analysis.dir, { ...options, overlay, onlyPatches: true });
  const keyOf = (problem: PatchProblem): string => `${problem.file} ${problem.function} ${problem.reason}`;
  const earlier = new Set(analysis.problems.map(keyOf));
  return problems.filter((problem) => isError(problem) && !earlier.has(keyOf(problem)));
}
