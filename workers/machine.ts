// Who may use a machine when. A runner has it for a whole job, which keeps other runners and the analyses of scans
// away. Its cores it has only for each timed pair of rounds, so an analysis that someone waits for runs between two.

import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import type { JobContext } from '../src/queue/consume.js';
import type { Run } from '../src/queue/contracts.js';
import { globalKey } from '../src/queue/keys.js';
import { hasUrgentWaiter, withLease } from '../src/queue/lease.js';
import type { Workplace } from './role.js';

type Task = (signal: AbortSignal) => Promise<void>;

/** The job's time starts when its turn comes. */
export function whileMeasuring({ pipeline, env }: Workplace, run: Run, context: JobContext, task: Task): Promise<void> {
  const options = { signal: context.signal, urgent: run.task.type !== 'scan' };
  return withLease(pipeline.broker, machineKey(env), options, clocked(context, task));
}

export function whileTiming<T>(
  { pipeline, env }: Workplace,
  signal: AbortSignal,
  timing: () => Promise<T>,
): Promise<T> {
  return withLease(pipeline.broker, coresKey(env), { signal }, timing);
}

export function whileAnalyzing({ pipeline, env }: Workplace, run: Run, context: JobContext, task: Task): Promise<void> {
  const { broker } = pipeline;
  const options = { signal: context.signal, shared: true };
  if (run.task.type !== 'scan') return withLease(broker, coresKey(env), options, clocked(context, task));
  // Scans that waited here would take up the analyze worker.
  return withLease(
    broker,
    machineKey(env),
    { ...options, elsePostpone: broker.limits.retrySeconds },
    clocked(context, task),
  );
}

/** Whether another runner here has a command, and is waiting for this machine. */
export function isMachineWanted({ pipeline, env }: Workplace): Promise<boolean> {
  return hasUrgentWaiter(pipeline.broker, machineKey(env));
}

function clocked({ startClock }: JobContext, task: Task): Task {
  return (signal) => {
    startClock();
    return task(signal);
  };
}

function coresKey(env: NodeJS.ProcessEnv): string {
  return `${machineKey(env)}:cores`;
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
