// The commands that a report gives: the one that measures again, and the one to run next.

import { isAbsolute, posix, relative, sep } from 'node:path';
import { DEFAULT_ASSUMPTIONS } from '../../analysis/assumptions.js';
import { WORST_CASE_TOLERANCE } from '../../compare/rows.js';
import { OPTIMIZE_DEFAULTS } from '../../optimize/options.js';
import type { OptimizeResult } from '../../optimize/result.js';
import { WORKLOAD_NAME } from '../../optimize/workload.js';
import { DEFAULT_THRESHOLD } from '../../profile/ranking.js';
import { coreCounts } from '../../run/machine.js';
import { type Block, paragraph } from '../document.js';
import { shellCommand } from '../../support/shell.js';
import { inPercent } from '../text.js';
import { mayHideGain } from './verdict.js';

/** How much longer the next run may take when this one could not decide. */
const MORE_TIME = 3;

export interface NextStep {
  /** Reads on into the command, as in `To apply the patch`. */
  purpose: string;
  command: string;
}

/** @param dir the way from where the command is run to the analysed directory */
export function reproduceCommand(result: OptimizeResult, dir: string = '.'): string {
  return shellCommand(['gocc', 'optimize', ...selection(result, dir), ...measuring(result, '')]);
}

export function nextStep(result: OptimizeResult, dir: string): NextStep {
  const { verdict, undecided, offers, method, machine, skeleton } = result;
  const again = (purpose: string, flags: string[], changed: Partial<typeof method> = {}): NextStep => {
    const run = { ...result, method: { ...method, ...changed } };
    const words = [...selection(run, dir), ...measuring(run, coreCounts(machine.cores).join(',')), ...flags];
    return { purpose, command: shellCommand(['gocc', 'optimize', ...words]) };
  };
  if (verdict === 'faster') return again('To apply the patch', ['--write']);
  if (offers[0]) {
    // The offer's own --tolerance takes the place of the user's.
    const unset = { tolerance: OPTIMIZE_DEFAULTS.tolerance, worstCaseTolerance: WORST_CASE_TOLERANCE };
    const { flags, needs } = offers[0];
    return again('To accept offer 1 and apply it', [...flags, '--write'], needs.includes('loss') ? unset : {});
  }
  if (mayHideGain(result)) return again('When the machine is idle', []);
  if (undecided) return again('To give it more time', [], { budgetSeconds: MORE_TIME * method.budgetSeconds });
  if (result.skippedBenchmarks.some(({ benchmark }) => benchmark === WORKLOAD_NAME) && verdict === 'no-benchmarks') {
    return again('Once the workload runs, or with a larger --budget if it only needs more time', []);
  }
  if (skeleton) return again('Once a benchmark runs the section in parallel', []);
  const command = shellCommand(['gocc', 'analyze', ...selection(result, dir), '--all']);
  return { purpose: 'To see every section and its verdict', command };
}

export function nextStepBlocks({ purpose, command }: NextStep): Block[] {
  return [paragraph(`${purpose}:`), { kind: 'code', language: 'sh', text: command }];
}

function unlessDefault<T>(flag: string, value: T, usual: T): string[] {
  return value === usual ? [] : [flag, String(value)];
}

/** The words that `analyze` takes too. */
function selection({ method, ranking, analysis }: OptimizeResult, dir: string): string[] {
  const profiles = ranking.profiles
    .filter(({ origin }) => origin === 'given')
    .map(({ name }) => (isAbsolute(name) ? posix.join(dir, relative(analysis.dir, name).replaceAll(sep, '/')) : name));
  return [
    ...(dir === '.' ? [] : [dir.startsWith('-') ? `./${dir}` : dir]),
    ...[...new Set(profiles)].flatMap((profile) => ['--profile', profile]),
    ...unlessDefault('--tags', method.tags.join(','), ''),
    ...(method.tests ? ['--tests'] : []),
    ...(method.allowExported ? ['--allow-exported'] : []),
    ...(method.assume ?? []).flatMap((name) => (DEFAULT_ASSUMPTIONS.includes(name) ? [] : ['--assume', name])),
    ...method.include.flatMap((path) => ['--include', path]),
    ...method.exclude.flatMap((path) => ['--exclude', path]),
    ...unlessDefault('--threshold', inPercent(ranking.threshold), inPercent(DEFAULT_THRESHOLD)),
  ];
}

/** @param usualCpus the core counts that need no flag */
function measuring({ method, machine }: OptimizeResult, usualCpus: string): string[] {
  const isToleranceSet = method.tolerance === method.worstCaseTolerance;
  return [
    ...unlessDefault('--strategy', method.strategy, OPTIMIZE_DEFAULTS.strategy),
    ...unlessDefault('--bench', method.bench, OPTIMIZE_DEFAULTS.bench),
    ...unlessDefault('--workload', method.workload, undefined),
    ...unlessDefault('--cpu', method.cpus.join(','), usualCpus),
    ...(isToleranceSet ? ['--tolerance', String(inPercent(method.tolerance))] : []),
    ...unlessDefault('--budget', method.budgetSeconds, OPTIMIZE_DEFAULTS.budgetSeconds),
    ...(machine.sandboxed ? ['--sandbox'] : []),
  ];
}
