// Puts the profiles' views of each lock together. A CPU profile shows the cost of its calls and of the work under it, a
// mutex profile who made others wait, and a block profile who waited.

import type { Attribution } from './attribute.js';
import type { LockCharge } from './lock-ledger.js';
import type { Party, ProfileKind, RankedLock } from './ranking.js';

const MOST_PARTIES = 20;
/** Work under a lock is no loss in itself, but it is where waiting starts on more cores. */
const WEIGHT_OF_HELD_TIME = 0.05;

export function rankLocks(byKind: Record<ProfileKind, Attribution[]>, threshold: number): RankedLock[] {
  const ids = new Set(Object.values(byKind).flatMap((all) => all.flatMap(({ locks }) => [...locks.keys()])));
  const cpuTime = Math.max(0, ...byKind.cpu.map(({ total }) => total));
  const isHot = ({ cpuShare = 0, waitShare = 0, waited = 0 }: RankedLock): boolean =>
    // One very slow holder can dwarf waits that are long beside the program's work.
    Math.max(cpuShare, waitShare, cpuTime > 0 ? waited / cpuTime : 0) >= threshold;
  const cost = ({ lockShare = 0, cpuShare = 0, waitShare = 0, waited = 0 }: RankedLock): number =>
    lockShare + WEIGHT_OF_HELD_TIME * cpuShare + (cpuTime > 0 ? Math.min(waitShare, waited / cpuTime) : waitShare);
  return [...ids]
    .map((id) => describeLock(id, byKind))
    .filter(isHot)
    .sort((a, b) => cost(b) - cost(a));
}

function describeLock(id: string, byKind: Record<ProfileKind, Attribution[]>): RankedLock {
  const [cpu, mutex, block] = [largest(byKind.cpu, id), largest(byKind.mutex, id), largest(byKind.block, id)];
  const [waitKind, waits] = byKind.mutex.length > 0 ? [byKind.mutex, mutex] : [byKind.block, block];
  const library = (cpu ?? mutex ?? block)?.charge.library;
  const functions = [cpu, mutex, block].flatMap((view) => view?.charge.library?.functions ?? []);
  const doesIo = byKind.cpu.some(({ makingSystemCalls }) => functions.some((name) => makingSystemCalls.has(name)));
  const [slowest] = [...(cpu?.charge.calls.values() ?? [])].sort((a, b) => b.share - a.share);
  return {
    id,
    ...(library && { library: { package: library.package, name: library.name, doesIo } }),
    ...(byKind.cpu.length > 0 && {
      lockShare: cpu?.charge.lockShare ?? 0,
      cpuShare: Math.max(cpu?.charge.heldShare ?? 0, cpu?.charge.lockShare ?? 0),
    }),
    ...(waitKind.length > 0 && {
      waitShare: waits?.charge.lockShare ?? 0,
      waited: (waits?.charge.lockShare ?? 0) * (waits?.total ?? 0),
    }),
    callers: partiesOf(cpu?.charge),
    holders: partiesOf(mutex?.charge),
    waiters: partiesOf(block?.charge),
    ...(slowest && { slowest }),
  };
}

/** Each profile stands for one workload, so a lock is described by the one in which it costs most. */
function largest(attributions: Attribution[], id: string): { charge: LockCharge; total: number } | undefined {
  const size = ({ charge }: { charge: LockCharge }): number =>
    charge.lockShare + WEIGHT_OF_HELD_TIME * charge.heldShare;
  return attributions
    .flatMap(({ locks, total }) => {
      const charge = locks.get(id);
      return charge ? [{ charge, total }] : [];
    })
    .sort((a, b) => size(b) - size(a))[0];
}

function partiesOf(charge: LockCharge | undefined): Party[] {
  return [...(charge?.parties.values() ?? [])]
    .sort((a, b) => b.share - a.share)
    .slice(0, MOST_PARTIES)
    .map((party) => ({ ...party, share: party.share / (charge?.lockShare ?? 1) }));
}
