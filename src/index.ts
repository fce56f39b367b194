// The library. Each function does what the command of its name does, and returns plain data.
// None of them changes a file or reads .github/gocc.yml.

import { optimize as measure } from './optimize/optimize.js';
import type { OptimizeOptions as EngineOptions } from './optimize/options.js';
import { analyzeAndRank } from './optimize/ranked-analysis.js';
import { patchHotSections, revertAll } from './optimize/unmeasured.js';
import { type AnalyzeJson, analyzeJson } from './report/analyze/json.js';
import { type OptimizeJson, optimizeJson } from './report/optimize/json.js';

export { UserError } from './support/errors.js';
export type { AnalyzeJson as AnalyzeReport, OptimizeJson as OptimizeReport };

export type RevertOptions = Pick<EngineOptions, 'tags' | 'signal' | 'onProgress'>;
export type AnalyzeOptions = RevertOptions &
  Pick<EngineOptions, 'profiles' | 'threshold' | 'tests' | 'include' | 'exclude' | 'allowExported' | 'assume'>;
export type PatchOptions = AnalyzeOptions & Pick<EngineOptions, 'strategy' | 'hitPaths'>;
export type OptimizeOptions = PatchOptions &
  Pick<EngineOptions, 'bench' | 'cpus' | 'budgetSeconds' | 'tolerance' | 'sandbox' | 'workload'>;

/** Finds the critical sections in and beneath `dir`, and judges each. Runs none of its code. */
export async function analyze(dir: string, options: AnalyzeOptions = {}): Promise<AnalyzeJson> {
  return analyzeJson(await analyzeAndRank(dir, options));
}

/** The diff, for `git apply`, that elides every eligible hot section. It is empty if there is none. */
export async function patch(dir: string, options: PatchOptions = {}): Promise<{ diff: string }> {
  return { diff: (await patchHotSections(dir, options)).patch.diff };
}

/** Patches a copy of `dir`, tests it and measures it. This runs the code in `dir`. */
export async function optimize(dir: string, options: OptimizeOptions = {}): Promise<OptimizeJson> {
  return optimizeJson(await measure(dir, options), { dir });
}

/** The diff that restores the plain locks and removes the runtime. */
export async function revert(dir: string, options: RevertOptions = {}): Promise<{ diff: string }> {
  return { diff: (await revertAll(dir, options)).diff };
}
