// Where and how the figures were measured, and the command that measures them again.

import { isAbsolute, posix, relative, sep } from 'node:path';
import { OPTIMIZE_DEFAULTS } from '../../optimize/options.js';
import type { OptimizeResult } from '../../optimize/result.js';
import { DEFAULT_THRESHOLD } from '../../profile/ranking.js';
import { VERSION } from '../../support/version.js';
import { noteItems } from '../analyze/items.js';
import { type Block, list, paragraph, part } from '../document.js';
import { shellCommand } from '../shell.js';
import { count, elapsed, inPercent } from '../text.js';

/** @param dir the way from where the command is run to the analysed directory */
export function reproduceCommand({ method, ranking, analysis }: OptimizeResult, dir: string = '.'): string {
  const unlessDefault = <T>(flag: string, value: T, usual: T): string[] =>
    value === usual ? [] : [flag, String(value)];
  const profiles = ranking.profiles
    .filter(({ origin }) => origin === 'given')
    .map(({ name }) => (isAbsolute(name) ? posix.join(dir, relative(analysis.dir, name).replaceAll(sep, '/')) : name));
  return shellCommand([
    'gocc',
    'optimize',
    ...(dir === '.' ? [] : [dir.startsWith('-') ? `./${dir}` : dir]),
    ...[...new Set(profiles)].flatMap((profile) => ['--profile', profile]),
    ...unlessDefault('--strategy', method.strategy, OPTIMIZE_DEFAULTS.strategy),
    ...unlessDefault('--bench', method.bench, OPTIMIZE_DEFAULTS.bench),
    ...unlessDefault('--cpu', method.cpus.join(','), ''),
    ...unlessDefault('--tags', method.tags.join(','), ''),
    ...(method.tests ? ['--tests'] : []),
    ...(method.allowExported ? ['--allow-exported'] : []),
    ...method.include.flatMap((path) => ['--include', path]),
    ...method.exclude.flatMap((path) => ['--exclude', path]),
    ...unlessDefault('--threshold', inPercent(ranking.threshold), inPercent(DEFAULT_THRESHOLD)),
    ...unlessDefault('--tolerance', inPercent(method.tolerance), inPercent(OPTIMIZE_DEFAULTS.tolerance)),
    ...unlessDefault('--budget', method.budgetSeconds, OPTIMIZE_DEFAULTS.budgetSeconds),
  ]);
}

export function notesBlocks(result: OptimizeResult, most: number): Block[] {
  const items = [...result.notes.map((note) => ({ line: [note] })), ...noteItems(result)];
  return part('Notes', list(items, Math.min(most, 20)), { folded: items.length > 3 });
}

export function methodBlocks(result: OptimizeResult, dir: string): Block[] {
  const { machine, ranking, seconds } = result;
  const shares = ranking.profiles.length > 1 ? "A section's share of CPU is its largest in any one profile. " : '';
  const hardware = `${machine.cpu}, ${count(machine.cores, 'core')}, ${machine.rtm ? 'with' : 'no'} RTM`;
  const software = `${machine.goVersion} ${machine.platform}${machine.sandboxed ? ', sandboxed' : ''}`;
  return part('Method', [
    paragraph(
      `${hardware}; ${software}; gocc ${VERSION}; ${elapsed(seconds)}. `,
      statistics(result),
      shares,
      'To run it again:',
    ),
    { kind: 'code', language: 'sh', text: reproduceCommand(result, dir) },
  ]);
}

function statistics({ rows, method }: OptimizeResult): string {
  if (rows.length === 0) return '';
  const rounds = rows.map((row) => row.rounds);
  const range = [...new Set([Math.min(...rounds), Math.max(...rounds)])].join(' to ');
  return (
    `Each row has ${range} pairs of alternating rounds. A change is significant if it is at least ` +
    `${inPercent(method.minEffect)}% and p is below ${method.alpha} (Wilcoxon signed-rank test, with Holm's correction for the number of rows). `
  );
}
