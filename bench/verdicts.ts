// Runs the search of `gocc optimize` many times on a patch whose true effect is known. The code is verified and built
// once; every run has rounds of its own.

import { join } from 'node:path';
import { analyze } from '../src/strategies/analyze.js';
import type { Analysis } from '../src/analysis/model.js';
import { Budget } from '../src/benchmarks/benchmark.js';
import { markLocks } from '../src/benchmarks/marks.js';
import { Project } from '../src/checkout/project.js';
import { withScratch } from '../src/run/scratch.js';
import { Survey } from '../src/benchmarks/survey.js';
import { prioritize } from '../src/optimize/candidates.js';
import { Lab } from '../src/optimize/lab.js';
import { OPTIMIZE_DEFAULTS } from '../src/optimize/options.js';
import { search } from '../src/optimize/search.js';
import { choose } from '../src/strategies/choose.js';
import type { FileChange } from '../src/edit/patch.js';
import { rewrite } from '../src/strategies/rewrite.js';
import { PACKAGE_ROOT } from '../src/support/package-root.js';

export interface Scenario {
  title: string;
  /** Relative to the repository. */
  dir: string;
  bench: string;
  cpus: number[];
  /** Turns the real patch into the one to measure. */
  alter: (changes: FileChange[]) => FileChange[];
}

/** Prints how often each verdict came, and returns how often `counted` did. */
export async function countVerdicts(scenario: Scenario, runs: number, counted: string): Promise<number> {
  const analysis = await analyze(join(PACKAGE_ROOT, scenario.dir));
  const choices = choose(analysis, { strategy: 'portable', rtm: false });
  const verdicts: string[] = [];
  const started = performance.now();
  await withScratch(undefined, async (scratch) => {
    const project = await Project.open(analysis, scratch, {});
    const lab = await openLab(project, analysis, choices, scenario, runs);
    while (verdicts.length < runs) {
      verdicts.push((await search(lab, [choices], OPTIMIZE_DEFAULTS)).verdict);
      process.stderr.write('.');
    }
    process.stderr.write(`\n${[...project.notes].map((note) => `${note}\n`).join('')}`);
  });
  const times = (verdict: string): number => verdicts.filter((other) => other === verdict).length;
  const tally = [...new Set([counted, ...verdicts])].map((verdict) => `${times(verdict)} ${verdict}`).join(', ');
  console.log(`${scenario.title}: ${tally}, in ${runs} runs and ${Math.round((performance.now() - started) / 1000)} s`);
  return times(counted);
}

async function openLab(
  project: Project,
  analysis: Analysis,
  choices: ReturnType<typeof choose>,
  { bench, cpus, alter }: Scenario,
  runs: number,
): Promise<Lab> {
  const budget = new Budget(runs * OPTIMIZE_DEFAULTS.budgetSeconds);
  const marks = await markLocks(project.workspace, analysis, new Set(choices.map((choice) => choice.mutex)));
  const { benchmarks } = await Survey.take(project, marks, project.packages, { bench, cpus: 2, budget });
  return new Lab(project, {
    ...prioritize(benchmarks, choices, new Map()),
    cpus,
    minEffect: OPTIMIZE_DEFAULTS.minEffect,
    budget,
    rewrite: async (chosen) => ({ diff: '', changes: alter((await rewrite(analysis, chosen)).changes) }),
  });
}
