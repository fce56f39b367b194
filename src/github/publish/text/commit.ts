// The commit's message and the pull request's title. GitHub acts on mentions and "fixes #1" in both, and neither can
// escape them, so names from the repository keep only their plain characters.

import { posix } from 'node:path';
import wrapAnsi from 'wrap-ansi';
import type { Mutex } from '../../../analysis/model.js';
import type { OptimizeResult } from '../../../optimize/result.js';
import { count, listed, times } from '../../../report/text.js';
import type { Gain } from '../propose.js';
import { bestOf, nameOf, worstOf } from './rows.js';

const LINE_LENGTH = 72;
const MOST_NAMED = 8;

export function patchedMutexes({ analysis, choices }: OptimizeResult): Mutex[] {
  return analysis.mutexes.filter(({ id }) => choices.some(({ mutex }) => mutex === id));
}

/** `cache: elide Cache.mu, 2.31× on Get`, or with a prefix `perf: elide Cache.mu in cache, 2.31× on Get`. */
export function title({ run, dir, result }: Gain): string {
  const mutexes = patchedMutexes(result);
  const [only] = mutexes;
  const what = only && mutexes.length === 1 ? plain(only.name) : count(mutexes.length, 'lock');
  const where = placeOf(dir, result, mutexes);
  const best = bestOf(result.rows);
  const figure = best ? `, ${times(best.speedup)} on ${plain(nameOf(best))}` : '';
  const prefix = run.settings.commit.prefix.trim();
  return prefix ? `${prefix} elide ${what} in ${where}${figure}` : `${where}: elide ${what}${figure}`;
}

export function commitText(gain: Gain): string {
  const { result } = gain;
  const { rows, machine } = result;
  const names = patchedMutexes(result).map(({ name }) => plain(name));
  const named = names.length > MOST_NAMED ? count(names.length, 'mutex', 'mutexes') : listed(names);
  const figures = [bestOf(rows), worstOf(rows)].flatMap((row) =>
    row ? `${plain(row.benchmark)} runs ${times(row.speedup)} as fast on ${count(row.cpus, 'core')}.` : [],
  );
  const paragraphs = [
    [`Let the hot sections of ${named} run without contending for the lock.`, ...figures].join(' '),
    `Made, tested and measured by gocc, with ${plain(machine.goVersion)} on ${plain(machine.platform)}. ` +
      '"gocc analyze --check" proves it again, and "gocc revert" undoes it.',
  ];
  return [title(gain), ...paragraphs.map((text) => wrapAnsi(text, LINE_LENGTH))].join('\n\n');
}

/** The package's directory, as Go's own commits name it. At the top of the repository, the package's name. */
function placeOf(dir: string, { analysis }: OptimizeResult, mutexes: Mutex[]): string {
  const places = mutexes.map(({ file }) => {
    const home = posix.dirname(file);
    const path = posix.join(dir, home);
    return path === '.' ? (analysis.packages.find((entry) => entry.dir === home)?.name ?? 'all') : path;
  });
  const distinct = [...new Set(places)];
  return distinct.length > 0 && distinct.length <= 2 ? distinct.map(plain).join(', ') : 'all';
}

function plain(name: string): string {
  const kept = name.replace(/[^\p{L}\p{N}_./=]+/gu, '-').replace(/\bGH-(?=\d)/gi, 'GH');
  return [...kept].slice(0, 40).join('').replace(/^-|-$/g, '') || 'code';
}
