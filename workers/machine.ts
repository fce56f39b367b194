import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import type { JobContext } from '../src/queue/consume.js';
import type { Run } from '../src/queue/contracts.js';
import { globalKey } from '../src/queue/keys.js';
import { hasUrgentWaiter, withLease } from '../src/queue/lease.js';
import type { Workplace } from './role.js';

/** A runner has the machine to itself, and analyses share it. The job's time starts when its turn comes. */
export function withMachine(
  { pipeline, env }: Workplace,
  run: Run,
  { signal, startClock }: JobContext,
  use: 'sole' | 'shared',
  task: (signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const shared = use === 'shared';
  const urgent = run.task.type !== 'scan';
  // Scans that waited here would take up the analyze worker, and keep a command from even getting in line.
  const elsePostpone = shared && !urgent ? pipeline.broker.limits.retrySeconds : undefined;
  return withLease(pipeline.broker, machineKey(env), { signal, shared, urgent, elsePostpone }, (held) => {
    startClock();
    return task(held);
  });
}

/** Whether someone is waiting for a job that needs this machine. */
export function isMachineWanted({ pipeline, env }: Workplace): Promise<boolean> {
  return hasUrgentWaiter(pipeline.broker, machineKey(env));
}

/** Containers on one host have the same boot id, so they take turns too, unless GOCC_MACHINE tells them apart. */
function machineKey(env: NodeJS.ProcessEnv): string {
  return globalKey(`machine:${env.GOCC_MACHINE || bootId()}`);
}

function bootId(): string {
  try {
    return readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
  } catch {
    return hostname();
  }
}
