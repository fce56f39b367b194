// The one command that a report of `analyze` ends with.

import { posix } from 'node:path';
import { shellCommand } from '../../support/shell.js';
import { cureFor } from '../hot-locks/cure.js';
import { lacksAKind, USUAL_ADDRESS } from '../hot-locks/evidence.js';
import { selectLocks } from '../hot-locks/select.js';
import type { MachineOptions } from './outlook.js';
import { problemsOf, type RankedAnalysis } from './sections.js';

export interface NextStep {
  /** Reads on into the command, as in `To measure the patch`. */
  purpose: string;
  command: string;
  /** It records from /debug/pprof, which the program has to serve. */
  records?: true;
}

export interface StepOptions extends MachineOptions {
  dir?: string;
  /** The flags of this run that the next one needs too, but for `--profile`. */
  flags?: string[];
  /** The values of this run's `--profile`. */
  profiles?: string[];
}

/** In a larger repository, `optimize` gets through more if it is pointed at the packages that matter. */
const MOST_PACKAGES = 20;
const MOST_LOCKS = 5;

export function nextStep(input: RankedAnalysis, options: StepOptions = {}): NextStep | undefined {
  const { analysis, ranking } = input;
  const { dir = '.', flags = [], profiles = [] } = options;
  const target = dir === '.' ? [] : [dir.startsWith('-') ? `./${dir}` : dir];
  const gocc = (command: string, ...more: string[]): string =>
    shellCommand(['gocc', command, ...target, ...flags, ...more]);
  const sameProfiles = profiles.flatMap((profile) => ['--profile', profile]);
  if (problemsOf(analysis, 'error').length > 0)
    return { purpose: 'Once the patched code is mended, check it', command: gocc('analyze', '--check') };

  const locks = selectLocks(input, options).slice(0, MOST_LOCKS);
  const cures = locks.map((lock) => cureFor(lock, ranking.threshold));
  const patched = cures.flatMap((cure) => (cure.kind === 'patch' || cure.kind === 'offer' ? cure.uses : []));
  if (patched.length > 0) {
    const isLarge =
      analysis.packages.length > MOST_PACKAGES && ranking.profiles.length === 0 && !flags.includes('--include');
    const home = posix.dirname(patched[0]?.section.file ?? '.');
    const narrowed = isLarge ? ['--include', home === '.' ? '*.go' : home] : [];
    return {
      purpose: isLarge ? 'To measure a patch, in the first of these packages' : 'To measure what a patch gains',
      command: gocc('optimize', ...sameProfiles, ...narrowed),
    };
  }
  if (analysis.sections.length === 0 && locks.length === 0 && ranking.profiles.length > 0) return undefined;
  if (
    lacksAKind(ranking) &&
    (locks.length === 0 || ranking.profiles.length === 0 || !ranking.profiles.some(({ kind }) => kind === 'mutex'))
  ) {
    return {
      purpose: 'Then, with the service under load',
      command: gocc('analyze', '--profile', USUAL_ADDRESS),
      records: true,
    };
  }
  return locks.length > 0
    ? { purpose: 'After a change, record the profiles again, and compare', command: gocc('analyze', ...sameProfiles) }
    : { purpose: 'To see every section', command: gocc('analyze', '--all', '--threshold', '0', ...sameProfiles) };
}
