import { ALPHA, WORST_CASE_TOLERANCE } from '../compare/rows.js';
import { coreCounts } from '../run/machine.js';
import { OPTIMIZE_DEFAULTS, type OptimizeOptions } from './options.js';
import type { Machine, Method } from './result.js';

export function methodOf(options: OptimizeOptions, machine: Machine): Method {
  return {
    strategy: options.strategy ?? OPTIMIZE_DEFAULTS.strategy,
    bench: options.bench || OPTIMIZE_DEFAULTS.bench,
    cpus: options.cpus?.length ? [...new Set(options.cpus)].sort((a, b) => a - b) : coreCounts(machine.cores),
    tests: options.tests ?? false,
    tags: options.tags ?? [],
    allowExported: options.allowExported ?? false,
    ...(options.assume && { assume: options.assume }),
    include: options.include ?? [],
    exclude: options.exclude ?? [],
    ...(options.workload && { workload: options.workload }),
    budgetSeconds: options.budgetSeconds ?? OPTIMIZE_DEFAULTS.budgetSeconds,
    tolerance: options.tolerance ?? OPTIMIZE_DEFAULTS.tolerance,
    worstCaseTolerance: options.tolerance ?? WORST_CASE_TOLERANCE,
    minEffect: options.minEffect ?? OPTIMIZE_DEFAULTS.minEffect,
    minSpeedup: options.minSpeedup ?? OPTIMIZE_DEFAULTS.minSpeedup,
    alpha: ALPHA,
  };
}
