// The few mutexes that matter: for each its cost, who holds it, who waits, and the cure.

import type { Party, RankedLock } from '../../profile/ranking.js';
import type { MachineOptions } from '../analyze/outlook.js';
import type { RankedAnalysis } from '../analyze/sections.js';
import { type Block, type Item, type Line, paragraph, part, quiet } from '../document.js';
import { count, duration, percent } from '../text.js';
import { cureLines, withoutColumn } from './cure-text.js';
import { cureFor } from './cure.js';
import { sourceSentence } from './evidence.js';
import { type HotLock, selectLocks } from './select.js';

export interface HotLocksOptions extends MachineOptions {
  /** At most 5. */
  most?: number;
  /** Every lock that is hot in a profile, however many. */
  all?: boolean;
  /** The ids of mutexes that the report has dealt with already. */
  skip?: ReadonlySet<string>;
  title?: string;
}

const MOST_LOCKS = 5;
const MOST_PARTIES = 2;
const LEAST_PART = 0.1;

/** Nothing, if there is no such mutex. */
export function hotLocksPart(input: RankedAnalysis, options: HotLocksOptions = {}): Block[] {
  const { most = MOST_LOCKS, skip, title = 'The mutexes that matter' } = options;
  const locks = selectLocks(input, options).filter(({ id }) => !skip?.has(id));
  const shown = locks.slice(0, options.all && input.ranking.locks ? undefined : Math.min(most, MOST_LOCKS));
  if (shown.length === 0) return [];
  const rest = locks.length - shown.length;
  return part(title, [
    paragraph(
      quiet(
        sourceSentence(input.ranking) + (rest > 0 ? ` These are the first ${shown.length} of ${locks.length}.` : ''),
      ),
    ),
    { kind: 'list', isNumbered: true, items: shown.map((lock) => lockItem(lock, input.ranking.threshold)) },
  ]);
}

function lockItem(lock: HotLock, threshold: number): Item {
  const { name, mutex, cost, uses } = lock;
  const cure = cureFor(lock, threshold);
  const home = mutex ?? uses[0]?.section;
  const where: Line = cost?.library
    ? [`, a lock in ${cost.library.package}`]
    : home
      ? [' (', { place: withoutColumn(home) }, ')']
      : [];
  const facts = cost ? [...partyLines(cost), ...(cure.kind === 'shorten' ? [] : slowestLine(cost, threshold))] : [];
  return {
    line: [{ code: name }, ...where, `: ${cost ? costText(cost) : useText(lock)}`],
    children: [...facts, ...cureLines(cure, lock)].map((line) => ({ line })),
  };
}

function useText({ uses }: HotLock): string {
  const callers = new Map(uses.map(({ section }) => [section.function, section.work?.callers ?? 0]));
  const calls = [...callers.values()].reduce((sum, amount) => sum + amount, 0);
  return count(uses.length, 'section') + (calls > 0 ? `, called from ${count(calls, 'place')}` : '');
}

function costText({ lockShare = 0, cpuShare, waitShare, waited = 0 }: RankedLock): string {
  const held =
    cpuShare !== undefined && cpuShare - lockShare >= 0.001 ? ` and ${percent(cpuShare - lockShare)} under it` : '';
  return [
    ...(waitShare === undefined
      ? []
      : [waited > 0 ? `${percent(waitShare)} of lock waits (${duration(waited)})` : 'no waits']),
    ...(cpuShare === undefined ? [] : [`${percent(lockShare)} of CPU in locking${held}`]),
  ].join('; ');
}

function partyLines({ holders, waiters, callers, library }: RankedLock): Line[] {
  const named = (label: string, parties: Party[]): Line => {
    const main = parties.filter(({ share }, i) => i === 0 || share >= LEAST_PART).slice(0, MOST_PARTIES);
    const entries = main.flatMap(({ function: name, place, share }, i): Line => [
      i > 0 ? ', ' : '',
      { code: name },
      ' (',
      ...(place ? [{ place }, ', '] : []),
      `${Math.round(share * 100)}%)`,
    ]);
    return main.length > 0 ? [`${label} `, ...entries, '.'] : [];
  };
  if (library) return [named('Reached from', [waiters, holders, callers].find(({ length }) => length > 0) ?? [])];
  if (holders.length + waiters.length === 0) return callers.length > 0 ? [named('Locked by', callers)] : [];
  return [named('Held by', holders), named('Waiting:', waiters)].filter(({ length }) => length > 0);
}

function slowestLine({ slowest }: RankedLock, threshold: number): Line[] {
  if (!slowest || slowest.share < threshold) return [];
  const what: Line = slowest.callee ? [' calls ', { code: slowest.callee }] : [];
  return [['Slowest under it: ', { place: withoutColumn(slowest) }, ...what, ` (${percent(slowest.share)} of CPU).`]];
}
