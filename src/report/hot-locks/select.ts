// The mutexes that matter, in order: by their cost in the profiles, or with none, by how widely they are used.

import type { Mutex } from '../../analysis/model.js';
import type { Warning } from '../../analysis/warnings/model.js';
import type { Party, RankedLock } from '../../profile/ranking.js';
import { groupBy } from '../../support/group-by.js';
import { type MachineOptions, type Outlook, Outlooks } from '../analyze/outlook.js';
import { type RankedAnalysis, rankedSections, type SectionWithRank } from '../analyze/sections.js';

export interface Use {
  section: SectionWithRank;
  outlook: Outlook;
  /** Its part of the mutex's cost, 0 to 1. With no profile, its part of the calls in the source. */
  weight: number;
}

export interface HotLock {
  id: string;
  name: string;
  /** Absent for a lock in a library. */
  mutex?: Mutex;
  /** Absent with no profile. */
  cost?: RankedLock;
  /** Heaviest first. */
  uses: Use[];
  warning?: Warning;
}

/** Code that ships in no product, by the usual names of its directories. */
const SUPPORT_CODE =
  /(^|[/_-])(examples?|demos?|mocks?|fakes?|\w*test(s|ing|utils?)?|e2e|benchmarks?|tools|interop)([/_.-]|$)/;
const WEIGHT_OF_HELD_TIME = 0.05;

export function selectLocks(input: RankedAnalysis, options: MachineOptions = {}): HotLock[] {
  const { analysis, ranking } = input;
  const outlooks = new Outlooks(analysis, options);
  const mutexes = new Map(analysis.mutexes.map((mutex) => [mutex.id, mutex]));
  const byMutex = groupBy(
    rankedSections(input).filter(({ excluded }) => !excluded),
    ({ mutex }) => mutex,
  );
  const describe = (id: string, cost?: RankedLock): HotLock => {
    const sections = byMutex.get(id) ?? [];
    const weights = sections.map((section) => (cost ? costOf(section, cost) : callsTo(section)));
    const total = weights.reduce((sum, weight) => sum + weight, 0) || 1;
    const mutex = mutexes.get(id);
    return {
      id,
      name: cost?.library?.name ?? mutex?.name ?? sections[0]?.text.replace(/\.\w+$/, '') ?? nameOfUnknown(cost) ?? id,
      mutex,
      cost,
      uses: sections
        .map((section, i) => ({ section, outlook: outlooks.of(section), weight: (weights[i] ?? 0) / total }))
        .sort((a, b) => b.weight - a.weight),
      warning: analysis.warnings.find((warning) => warning.mutex === id),
    };
  };
  if (ranking.locks) return ranking.locks.map((cost) => describe(cost.id, cost));
  return [...byMutex]
    .filter(([, sections]) => sections.some(({ hot }) => hot))
    .map(([id]) => describe(id))
    .map((lock) => ({ lock, promise: promiseOf(lock) }))
    .sort((a, b) => b.promise - a.promise)
    .map(({ lock }) => lock);
}

function nameOfUnknown(cost: RankedLock | undefined): string | undefined {
  const [party] = cost ? [...cost.callers, ...cost.holders, ...cost.waiters] : [];
  return party && `the lock in ${party.function}`;
}

function costOf({ id, cpuShare = 0 }: SectionWithRank, cost: RankedLock): number {
  const { lockShare = 0, waitShare = 0, callers, holders, waiters } = cost;
  const part = (parties: Party[]): number => parties.find(({ section }) => section === id)?.share ?? 0;
  return (
    lockShare * part(callers) +
    waitShare * part(holders.length > 0 ? holders : waiters) +
    WEIGHT_OF_HELD_TIME * cpuShare
  );
}

/** A library's callers are mostly elsewhere, so each section counts at least once. */
export function callsTo({ work }: SectionWithRank): number {
  return 1 + (work?.callers ?? 0);
}

/** A guess. Readers that are called from many places, and that gocc can do something for, come first. */
function promiseOf({ uses }: HotLock): number {
  const worth: Record<Outlook['kind'], number> = { patch: 1, offer: 0.7, refused: 0.002, patched: 0 };
  return uses.reduce((sum, { section, outlook, weight }) => {
    const heat = section.cpuShare === undefined ? callsTo(section) : weight * section.cpuShare;
    return sum + heat * worth[outlook.kind] * (SUPPORT_CODE.test(section.file) ? 0.01 : 1);
  }, 0);
}
