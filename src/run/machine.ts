import { readFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { sum } from 'simple-statistics';
import type { Machine } from './model.js';
import { ruledOut, runProbe } from './rtm.js';
import type { Runner, RunnerOptions } from './runner.js';

/** Must come before any of the repository's code has run. */
export async function describeMachine(
  runner: Runner,
  { sandbox = false, wrapper = [] }: RunnerOptions,
): Promise<Machine> {
  const { GOVERSION, GOOS, GOARCH } = runner.toolchain;
  const { usable } = (await ruledOut(wrapper)) ?? (await runProbe(runner));
  return {
    cpu: cpus()[0]?.model.trim() || 'unknown CPU',
    cores: Math.max(1, Math.min(availableParallelism(), coresOfQuota())),
    goVersion: GOVERSION,
    platform: `${GOOS}/${GOARCH}`,
    rtm: usable,
    sandboxed: sandbox,
    ...(wrapper.length > 0 && { wrapper }),
  };
}

/** A container may see every core of its host and be throttled on all but a few. */
function coresOfQuota(): number {
  try {
    const [quota = NaN, period = NaN] = readFileSync('/sys/fs/cgroup/cpu.max', 'utf8').split(' ').map(Number);
    return quota > 0 ? Math.floor(quota / period) : Infinity;
  } catch {
    return Infinity;
  }
}

const WATCH_MS = 250;

/** Whether other programs leave fewer idle cores than this. Call it while none of gocc's own processes runs. */
export async function isCrowded(cores: number): Promise<boolean> {
  const busyMs = (): number => sum(cpus().map(({ times }) => times.user + times.nice + times.sys));
  const [before, started] = [busyMs(), performance.now()];
  await sleep(WATCH_MS);
  const busy = (busyMs() - before) / (performance.now() - started);
  return busy > 0.5 && cpus().length - busy < cores - 0.5;
}

/** 1, 2, 4, 8 and so on, and then all. */
export function coreCounts(cores: number): number[] {
  const counts: number[] = [];
  for (let count = 1; count < cores; count *= 2) counts.push(count);
  return [...counts, cores];
}
