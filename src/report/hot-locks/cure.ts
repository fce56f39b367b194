// Picks the cure that fits a lock. Only a patch or an offer is proved. The rest is advice, which rests on what the
// profiles and the source seem to say.

import type { Rejection, Step, StrategyId } from '../../analysis/model.js';
import type { HeldCall, Party, RankedLock } from '../../profile/ranking.js';
import { strategyNamed } from '../../strategies/list.js';
import { LOCK_FREE_REASONS } from '../../strategies/shared/lock-free/reasons.js';
import type { Outlook } from '../analyze/outlook.js';
import type { HotLock, Use } from './select.js';

export type Cure =
  | { kind: 'fix-bug' }
  /** `left` is a busy section that the patch does not help. `blocker` is a writer that may keep the readers waiting. */
  | {
      kind: 'patch' | 'offer';
      uses: Use[];
      outlook: Extract<Outlook, { kind: 'patch' | 'offer' }>;
      left?: Use;
      blocker?: Use;
    }
  | { kind: 'patched' }
  /** The lock is cheap, and the time goes to the work under it. */
  | { kind: 'none-needed' }
  | { kind: 'shorten'; use: Use; step: Omit<Step, 'column'>; blocks: boolean; hasPatchableReaders: boolean }
  | { kind: 'atomic-counter'; use: Use }
  | { kind: 'split'; groups: [Use, Use] }
  | { kind: 'shard'; use: Use; step: Step; entry: { map: string; key: string } }
  | { kind: 'writes'; use: Use; step: Step }
  | { kind: 'refused'; use?: Use; miss?: Rejection }
  | { kind: 'library'; caller?: Party; doesIo: boolean };

/** A cure has to reach this much of a lock's cost. */
const MOST = 0.5;
const NOTABLE = 0.15;
const RUNS_ONCE = /(^|\.)(init|new|start|close|stop|shutdown)\w*$/i;

export function cureFor(lock: HotLock, threshold: number): Cure {
  const { cost, uses, warning } = lock;
  if (cost?.library) {
    const [caller] = [...cost.waiters, ...cost.holders, ...cost.callers].filter(({ place }) => place);
    return { kind: 'library', caller, doesIo: cost.library.doesIo };
  }
  if (warning) return { kind: 'fix-bug' };
  if (cost && isCheap(cost, uses, threshold)) return { kind: 'none-needed' };
  return (cost && (freeWaiters(lock, cost) ?? slowHolder(lock, cost, threshold))) ?? byPatch(lock) ?? byAdvice(lock);
}

function weightOf(uses: Use[]): number {
  return uses.reduce((sum, { weight }) => sum + weight, 0);
}

function isPatchable({ outlook }: Use): boolean {
  return outlook.kind === 'patch' || outlook.kind === 'offer';
}

/** With a CPU profile alone, an exclusive section may be making others wait unseen. */
function isCheap({ lockShare, waitShare, waited = 0 }: RankedLock, uses: Use[], threshold: number): boolean {
  if (lockShare === undefined || lockShare >= threshold) return false;
  if (waitShare !== undefined) return waited === 0;
  return weightOf(uses.filter(({ section }) => section.mode === 'RLock')) > 1 - NOTABLE;
}

/** The part of the waits, or with no block profile of the lock calls, that falls to these sections. */
function partOf(uses: Use[], { waiters, callers }: RankedLock): number {
  const parties = (waiters.length > 0 ? waiters : callers).filter(({ section }) =>
    uses.some((use) => use.section.id === section),
  );
  return parties.reduce((sum, { share }) => sum + share, 0);
}

/** Whether the rules for readers that take no lock apply to the strategy. */
function isLockFree(id: StrategyId): boolean {
  return Object.keys(LOCK_FREE_REASONS).every((reason) => reason in strategyNamed(id).reasons);
}

/** Readers that lose their lock stop waiting, whoever holds it. */
function freeWaiters({ uses }: HotLock, cost: RankedLock): Cure | undefined {
  const freed = uses.flatMap((use) => {
    const { outlook } = use;
    if (outlook.kind !== 'patch' && outlook.kind !== 'offer') return [];
    const strategies = outlook.strategies.filter(isLockFree);
    return strategies.length > 0 && partOf([use], cost) > 0 ? [{ ...use, outlook: { ...outlook, strategies } }] : [];
  });
  const [first] = freed;
  const isHeldByOthers = uses.some((use) => !isPatchable(use) && use.weight >= NOTABLE);
  return first && isHeldByOthers && partOf(freed, cost) >= MOST
    ? { kind: first.outlook.kind, uses: freed, outlook: first.outlook }
    : undefined;
}

function slowHolder({ uses }: HotLock, cost: RankedLock, threshold: number): Cure | undefined {
  const { holders, waiters, callers, slowest, lockShare = 0 } = cost;
  const named = (id: string | undefined): Use | undefined => uses.find(({ section }) => section.id === id);
  const blocking = uses.find(({ section }) => section.mode === 'Lock' && section.work?.wait);
  // Without a mutex profile, readers that wait must be waiting for a writer.
  const readersWait = holders.length === 0 && named(waiters[0]?.section)?.section.mode === 'RLock';
  const suspects =
    holders.length > 0
      ? holders.filter(({ share }) => share >= MOST - NOTABLE).map(({ section }) => named(section))
      : [readersWait ? blocking : undefined, uses[0]];

  for (const use of suspects) {
    if (!use) continue;
    // Readers that share the lock still keep writers out for as long as they work.
    const writersWait =
      waiters.length > 0
        ? partOf(
            uses.filter(({ outlook }) => outlook.kind === 'refused'),
            cost,
          ) >= MOST
        : holders.length > 0 && use.section.mode === 'RLock';
    const isShared = use.outlook.kind !== 'refused';
    if (isShared && !writersWait) continue;
    const { id, work } = use.section;
    const found = { kind: 'shorten', use, hasPatchableReaders: uses.some(isPatchable) } as const;
    const own = slowest?.section === id ? slowest : undefined;
    if (own?.isIo) return { ...found, step: stepOf(own), blocks: true };
    // A section that is entered so often that its lock calls show cannot be blocking each time.
    const isFrequent = lockShare * (callers.find(({ section }) => section === id)?.share ?? 0) >= threshold;
    if (work?.wait?.[0] && !isFrequent && !isShared) return { ...found, step: work.wait[0], blocks: true };
    if (own?.callee && !own.callee.startsWith('runtime.') && own.share >= Math.max(threshold, 2 * lockShare))
      return { ...found, step: stepOf(own), blocks: false };
  }
  return undefined;
}

function stepOf({ file, line, callee }: HeldCall): Omit<Step, 'column'> {
  return { file, line, text: `calls ${callee}` };
}

function byPatch({ uses, cost }: HotLock): Cure | undefined {
  const ofKind = (kind: Outlook['kind']): Use[] => uses.filter(({ outlook }) => outlook.kind === kind);
  const least = cost ? MOST : Number.MIN_VALUE;
  const [patches, offers] = [ofKind('patch'), ofKind('offer')];
  if (weightOf(ofKind('patched')) >= least && weightOf(patches) < least) return { kind: 'patched' };
  if (weightOf([...patches, ...offers]) < least) return undefined;

  const chosen = weightOf(patches) >= weightOf(offers) ? patches : offers;
  const [first] = chosen;
  if (!first || (first.outlook.kind !== 'patch' && first.outlook.kind !== 'offer')) return undefined;
  // With no profile, a setter is no news, but a getter that writes may be the hot one.
  const left = ofKind('refused').find(({ weight, section }) =>
    cost ? weight >= NOTABLE : weight >= first.weight && section.work?.returnsData,
  );
  const isUnseen = cost?.waitShare === undefined;
  const blocker = ofKind('refused').find(
    ({ section }) => isUnseen && section.mode === 'Lock' && section.work?.wait && !RUNS_ONCE.test(section.function),
  );
  const hot = chosen.filter(({ section }) => section.hot);
  const busy = hot.length > 0 ? hot : chosen.filter(({ weight }) => weight > 0);
  return { kind: first.outlook.kind, uses: busy, outlook: first.outlook, left, blocker };
}

function byAdvice({ uses, cost }: HotLock): Cure {
  const refused = uses.filter(({ outlook }) => outlook.kind === 'refused');
  // With no profile, what a patch could be wished for is a reader.
  const use = (cost ? undefined : refused.find(({ section }) => section.work?.returnsData)) ?? refused[0];
  const miss = use?.outlook.kind === 'refused' ? use.outlook.miss : undefined;
  const work = use?.section.work;
  if (!use || !work) return { kind: 'refused', use, miss };
  if (work.access === 'counts') return { kind: 'atomic-counter', use };
  if (!cost && work.wait?.[0] && miss?.reason === 'blocks')
    return { kind: 'shorten', use, step: work.wait[0], blocks: true, hasPatchableReaders: false };

  const apart = cost && uses.find((other) => other.weight >= NOTABLE && areApart(use, other, uses));
  if (apart) return { kind: 'split', groups: [use, apart] };
  // A write that is seldom made may be no obstacle, if the refusal has another reason.
  const isWriter = miss?.reason === 'writes' || work.alwaysWrites === true || !work.returnsData;
  const [step] = work.write ?? (miss?.reason === 'writes' ? miss.chain : []);
  if (!step || !isWriter) return { kind: 'refused', use, miss };
  const isKeyed = weightOf(uses.filter(({ section }) => section.work?.entry)) >= MOST;
  return cost && work.entry && isKeyed
    ? { kind: 'shard', use, step, entry: work.entry }
    : { kind: 'writes', use, step };
}

/** The two use different fields, and no section uses fields of both. */
function areApart(a: Use, b: Use, all: Use[]): boolean {
  const fieldsOf = ({ section }: Use): string[] => section.work?.fields ?? [];
  const meets = (use: Use, other: Use): boolean => fieldsOf(use).some((field) => fieldsOf(other).includes(field));
  return fieldsOf(a).length > 0 && fieldsOf(b).length > 0 && !all.some((use) => meets(use, a) && meets(use, b));
}
