// Records real noise for the search's tests: npx tsx bench/record-rounds.ts DIR [ROUNDS] [BENCH] > rounds.json
// Each of DIR's benchmarks that locks a candidate mutex is timed against a second build of the very same code, with
// its functions in other orders. So the true speedup is 1, and every difference is noise or layout.

import { Budget } from '../src/benchmarks/benchmark.js';
import { findBenchmarks } from '../src/benchmarks/find.js';
import { withProject } from '../src/checkout/project.js';
import { subjectsWhere } from '../src/compare/measurement.js';
import { Comparison } from '../src/compare/rounds.js';
import type { Program } from '../src/compare/subject.js';
import { GoLab } from '../src/optimize/go-lab.js';
import { analyze } from '../src/strategies/analyze.js';

const LAYOUTS = 4;
const [dir = '.', rounds = '48', bench = '.'] = process.argv.slice(2);
const options = { sandbox: true };
const cpus = [1, 2];

const analysis = await analyze(dir);
const recorded = await withProject(analysis, options, async (project) => {
  const budget = new Budget(3600);
  const sections = new Set(analysis.proposals.flatMap((proposal) => proposal.sections));
  const mutexes = new Set(analysis.proposals.map(({ mutex }) => mutex));
  const found = await findBenchmarks(project, analysis, { sections, mutexes, bench, cpus, budget });
  const benchmarks = found.benchmarks.filter((benchmark) => benchmark.mutexes.size > 0);
  const keeping = { budget, policy: { tolerance: 0, worstCaseTolerance: 0, minEffect: 0 } };
  const lab = new GoLab(project, { analysis, analyzeOptions: {}, benchmarks, cpus, keeping });
  const before = lab.program([]);
  const after: Program = {
    prepare: (subjects) => before.prepare(subjects, LAYOUTS),
    launch: (subject, layout) => before.launch(subject, (layout + 1) % LAYOUTS),
  };
  const entries = lab.subjects.map((subject) => ({ subject, role: 'guard' as const, essential: false }));
  const { series } = await new Comparison({ before, after }, entries, [], keeping).run({
    purpose: 'recording',
    open: (soFar) => subjectsWhere(soFar, (row) => row.rounds < Number(rounds)),
    seconds: budget.seconds,
  });
  return series.map(({ subject, pairs }) => ({
    parallel: !subject.isGuardOnly,
    cpus: subject.cpus,
    before: pairs.map((pair) => pair.before.value),
    after: pairs.map((pair) => pair.after.value),
  }));
});
console.log(`[\n${recorded.map((row) => JSON.stringify(row)).join(',\n')}\n]`);
